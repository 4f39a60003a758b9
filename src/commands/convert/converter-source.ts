import { createHash } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { ChainbakeError } from '../../core/errors.js'
import { filesBelow } from '../../core/files.js'
import { packageRoot } from '../../core/package.js'
import { parseGoMod } from '../../model/gomod/parse.js'

/** The systems that the converter runs on, as Go names them. */
export const CONVERTER_PLATFORMS = ['linux/amd64', 'linux/arm64', 'darwin/amd64', 'darwin/arm64']

export interface ConverterSource {
  /** Contents by path. */
  files: Map<string, Buffer>
  /** The Go image that compiles it, without a digest. */
  image: string
  /** Changes with each of the files, and with the way that they are compiled. */
  hash: string
}

/** `-mod=readonly` makes Go refuse a module that go.sum does not have, or has with another checksum. */
export function converterDockerfile(image: string): string {
  return `FROM --platform=$BUILDPLATFORM ${image} AS compile
ARG GOOS GOARCH
ENV CGO_ENABLED=0 GOTOOLCHAIN=local GOWORK=off GOMODCACHE=/go/pkg/mod GOCACHE=/root/.cache/go-build
WORKDIR /src
COPY . .
RUN --mount=type=cache,id=chainbake-converter-go-build,target=/root/.cache/go-build \\
    --mount=type=cache,id=chainbake-converter-go-modules,target=/go/pkg/mod <<'COMPILE_CONVERTER'
go build -mod=readonly -trimpath -buildvcs=false -ldflags='-s -w' -o /out/converter .
COMPILE_CONVERTER

FROM scratch
COPY --from=compile /out/converter /converter
`
}

function isCompiled(path: string): boolean {
  if (path === 'go.mod' || path === 'go.sum') return true
  const isForTests = path.endsWith('_test.go') || path.startsWith('testkit/') || path.startsWith('bench/')
  return path.endsWith('.go') && !isForTests
}

export async function readConverterSource(folder = join(packageRoot(), 'converter')): Promise<ConverterSource> {
  const paths = await filesBelow(folder).catch(() => [])
  const files = new Map<string, Buffer>()
  for (const path of paths.filter(isCompiled)) files.set(path, await readFile(join(folder, path)))
  const goMod = files.get('go.mod')
  const go = goMod && parseGoMod(goMod.toString(), 'converter/go.mod').go
  if (!go) throw new ChainbakeError('machine', `the converter's source is not in ${folder}; install chainbake again`)

  const minor = go.split('.', 2).join('.')
  const image = `golang:${minor}-bookworm`
  const hash = createHash('sha256').update(converterDockerfile(image))
  for (const [path, content] of files) hash.update(`${path}\0${content.length}\0`).update(content)
  return { files, image, hash: hash.digest('hex').slice(0, 32) }
}
