// What people write by hand. Each is a whole job: it builds `ref`, attests, pushes a tag and saves its cache.
import { createHash } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { lab, outputOf, uniquePrefix } from '../lab/index.js'
import { onEmptyMachine, stopwatch } from './machine.js'

const BUILDER = 'FROM golang:1.26-bookworm AS build\nWORKDIR /src\n'
const MOUNTS = { modules: '/go/pkg/mod', packages: '/root/.cache/go-build' }

function buildx(env, dockerfile, ...args) {
  return outputOf('docker', ['buildx', 'build', '--file=-', ...args], { env, input: dockerfile })
}

const publishing = (ref) => [
  `--build-arg=VERSION=${ref}`,
  '--provenance=mode=max',
  '--sbom=generator=docker/buildkit-syft-scanner:1.12.0',
  `--tag=${uniquePrefix('bench')}/peer:${ref}`,
  '--push',
]

async function checkOut({ repo }, ref, folder) {
  const source = join(folder, 'source')
  await outputOf('git', ['clone', '--quiet', '--depth=1', `--branch=${ref}`, repo, source])
  const goSum = readFileSync(join(source, 'go.sum'))
  return { source, cacheKey: createHash('sha256').update(goSum).digest('hex') }
}

function newFolder(...parts) {
  mkdirSync(join(...parts))
  return join(...parts)
}

function compileStages({ compile, runtime }, mounts = '') {
  return `ARG VERSION\nENV OUT=/out\nRUN ${mounts} mkdir /out && ${compile}\nFROM scratch AS out\nCOPY --from=build /out /\n${runtime}`
}

/**
 * setup-go with its cache, `go build` on the runner, and a Dockerfile that only copies. Go is installed already.
 * setup-go itself restores nothing when go.sum changes; this job restores the newest entry, as `restore-keys` does.
 */
export function onTheRunner(chain, ref, cache) {
  return onEmptyMachine(`setup-go ${ref}`, async ({ env, folder }) => {
    const watch = stopwatch()
    const { source, cacheKey } = await checkOut(chain, ref, folder)
    const cached = newFolder(folder, 'cached')
    const isHit = await cache.restore(cacheKey, cached)
    watch.lap('restore')

    const out = newFolder(folder, 'out')
    const go = { GOPROXY: lab.goProxy, GOSUMDB: 'off', GOFLAGS: '', GOTOOLCHAIN: 'local' }
    const caches = { GOMODCACHE: join(cached, 'modules'), GOCACHE: join(cached, 'packages') }
    await outputOf('sh', ['-c', chain.compile], { cwd: source, env: { ...go, ...caches, OUT: out, VERSION: ref } })
    watch.lap('compile')
    await buildx(env, chain.runtime, `--build-context=out=${out}`, ...publishing(ref), newFolder(folder, 'empty'))
    watch.lap('image')
    if (!isHit) await cache.save(cacheKey, cached)
    watch.lap('save')
    return watch.figures()
  })
}

/** Docker's documented build with cache mounts. They are copied in and out by builds, as buildkit-cache-dance does. */
export function withCacheMounts(chain, ref, cache) {
  const mountOf = (target) => `--mount=type=cache,target=${target}`
  const busybox = 'FROM busybox:1.37-musl AS copy\n'

  return onEmptyMachine(`cache mounts ${ref}`, async ({ env, folder }) => {
    const watch = stopwatch()
    const { source, cacheKey } = await checkOut(chain, ref, folder)
    const cached = newFolder(folder, 'cached')
    const isHit = await cache.restore(cacheKey, cached)
    for (const name of readdirSync(cached)) {
      const copyIn = `${busybox}RUN ${mountOf(MOUNTS[name])} --mount=target=/saved cp -pR /saved/. ${MOUNTS[name]}`
      await buildx(env, copyIn, '--output=type=cacheonly', join(cached, name))
    }
    watch.lap('restore')

    const mounts = [...Object.values(MOUNTS).map(mountOf), '--mount=target=.'].join(' ')
    await buildx(env, BUILDER + compileStages(chain, mounts), ...publishing(ref), source)
    watch.lap('build')

    if (!isHit) {
      for (const [name, target] of Object.entries(MOUNTS)) {
        const copyOut = `${busybox}RUN ${mountOf(target)} cp -pR ${target} /saved\nFROM scratch\nCOPY --from=copy /saved /`
        rmSync(join(cached, name), { recursive: true, force: true })
        const archive = join(folder, `${name}.tar`)
        await buildx(env, copyOut, `--output=type=tar,dest=${archive}`, source)
        await outputOf('tar', ['-xf', archive, '-C', newFolder(cached, name)])
      }
      await cache.save(cacheKey, cached)
    }
    watch.lap('save')
    return watch.figures()
  })
}

/** A Dockerfile with a layer for the modules, and the layer cache in a registry, where it does not expire. */
export function withLayerCache(chain, ref, { from, to }) {
  const modules = `${chain.moduleFiles.map((file) => `COPY ${file} ${file}\n`).join('')}RUN go mod download\nCOPY . .\n`
  const dockerfile = BUILDER + modules + compileStages(chain, `--mount=type=cache,target=${MOUNTS.packages}`)
  const caches = [
    ...(from ? [`--cache-from=type=registry,ref=${from}`] : []),
    `--cache-to=type=registry,ref=${to},mode=max`,
  ]
  return onEmptyMachine(`layer cache ${ref}`, async ({ env }) => {
    const watch = stopwatch()
    await buildx(env, dockerfile, ...caches, ...publishing(ref), `${chain.repo}.git#${ref}`)
    watch.lap('build')
    return watch.figures()
  })
}
