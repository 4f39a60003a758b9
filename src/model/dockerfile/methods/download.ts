import { archOf } from '../../../core/platform.js'
import type { BuildSpec, Method } from '../../formats/spec.js'
import { paths } from '../instructions.js'
import { runScript } from '../scripts.js'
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
  const cases = Object.entries(method.files).map(([platform, { url, sha256 }]) => {
    const unpack = runScript('unpack-download.sh', { URL: url, SHA256: sha256, BINARY: spec.binaries[0]?.name })
    return `  ${archOf(platform)}) ${unpack} ;;`
  })
  return {
    instructions: [`COPY --from=download /file ${FILE}`],
    prepare: ['case $TARGETARCH in', ...cases, 'esac'],
    outputFolder: '.',
  }
}
