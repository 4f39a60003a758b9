import { archOf } from '../../../core/platform.js'
import type { BuildSpec, Method } from '../../formats/spec.js'
import { paths } from '../instructions.js'
import { quote, sh } from '../shell.js'
import type { MethodParts } from './method.js'

const FILE = '/chainbake/download/file'

/** A stage for each platform's file; only the target's is ever fetched. */
export function downloadStages(spec: BuildSpec, method: Method<'download'>): string[] {
  return [
    ...Object.entries(method.files).flatMap(([platform, { url }]) => [
      `FROM scratch AS download-${archOf(platform)}`,
      `ADD ${paths(spec, url, '/file')}`,
      '',
    ]),
    'FROM download-$TARGETARCH AS download',
  ]
}

export function downloadMethod(spec: BuildSpec, method: Method<'download'>): MethodParts {
  const files = Object.entries(method.files).map(
    ([platform, { url, sha256 }]) => `  ${archOf(platform)}) url=${quote(url)} expected=${sha256} ;;`,
  )
  const unpack = sh`
case $TARGETARCH in
${files}
esac
actual=$(sha256sum < ${FILE} | cut -c1-64)
[ "$actual" = "$expected" ] || fail "wrong checksum: $url has SHA-256 $actual, not $expected"
case \${url%%[?]*} in
  *.zip) unzip -qo ${FILE} ;;
  *.tar | *.tar.gz | *.tgz | *.tar.xz | *.txz | *.tar.bz2 | *.tbz2) tar -xof ${FILE} ;;
  *.gz) gzip -dc < ${FILE} > ${spec.binaries[0]?.name ?? ''} ;;
  *.xz) xz -dc < ${FILE} > ${spec.binaries[0]?.name ?? ''} ;;
  *) cp ${FILE} ${spec.binaries[0]?.name ?? ''} ;;
esac`
  return { instructions: [`COPY --from=download /file ${FILE}`], prepare: [unpack], outputFolder: '.' }
}
