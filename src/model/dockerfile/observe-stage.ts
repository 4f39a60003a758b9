import { posix } from 'node:path'
import type { BuildSpec } from '../formats/spec.js'
import type { UpstreamSettings } from '../formats/upstream.js'
import { preBuildSteps } from './build-stage.js'
import { runStep } from './instructions.js'
import type { DockerfileOptions } from './options.js'
import { assignments, readScripts, scriptsStage } from './scripts.js'
import { declarations, partsOf, quote, word } from './shell.js'

const SCRIPTS = ['observe.sh', 'go.sh', 'date.sh', 'uname.sh']

function makeLines(spec: BuildSpec, { make, module }: UpstreamSettings): string[] {
  if (!make) return []
  const { root, env } = spec.builder
  const inputs = {
    SOURCE_DATE_EPOCH: spec.source.epoch,
    TARGETS: make.targets.join(' '),
    GO_MOD: posix.join(root, module.directory, 'go.mod'),
  }
  const variables = Object.entries(make.variables).map(([name, value]) => word([`${name}=`, ...partsOf(value)]))
  return [
    ...declarations(spec, [...Object.values(env), ...Object.values(make.variables)]),
    ...Object.entries(env).map(([name, value]) => `export ${name}=${word(value)}`),
    `cd ${quote(posix.join(root, make.directory))}`,
    [...assignments(inputs), 'sh /observe/observe.sh', ...variables].join(' '),
  ]
}

/** Runs upstream's make on the source as the compile will find it. It has no network, no caches and no secrets. */
export function observeStages(spec: BuildSpec, settings: UpstreamSettings, options: DockerfileOptions): string[] {
  const { goreleaser } = settings
  // A step before the compile may have removed the file.
  const copy = goreleaser && `cat ${quote(posix.join(spec.builder.root, goreleaser))} >/observed/goreleaser || true`
  const lines = ['set -e', 'mkdir /observed', copy ?? '', ...makeLines(spec, settings)]
  return [
    ...scriptsStage('observe-scripts', readScripts(['observe'], SCRIPTS)),
    '',
    'FROM source AS observe',
    ...preBuildSteps(spec, options),
    runStep('OBSERVE', lines, ['--network=none', '--mount=from=observe-scripts,target=/observe']),
    '',
    'FROM scratch AS observed',
    'COPY --from=observe /observed /',
  ]
}
