import type { BuildSpec } from '../formats/spec.js'
import { runStep } from './instructions.js'
import type { DockerfileOptions } from './options.js'
import { readScripts, scriptsStage } from './scripts.js'
import { quote, VARIABLES_FOLDER } from './shell.js'
import { shellVariablesOf } from './traits.js'

/** The main binary first, then the others, and an entrypoint that is none of them. */
export function programsOf(spec: BuildSpec): string[] {
  const entrypoint = spec.method.kind === 'dockerfile' ? [] : spec.runtime.entrypoint.slice(0, 1)
  return [...new Set([...spec.binaries.map(({ dest }) => dest), ...entrypoint])]
}

const CHECK_SCRIPTS = ['inspect.sh', 'run.sh', 'steps.sh', 'node.sh', 'boot.sh', 'contract.sh', 'contract-code.sh']

function inspectStep(spec: BuildSpec, { sbomFacts }: DockerfileOptions): string {
  const inspect = `sh /checks/inspect.sh ${programsOf(spec).map(quote).join(' ')}`
  const mounts = ['--mount=from=runtime,target=/image']
  if (!sbomFacts) return runStep('INSPECT', [inspect], mounts)
  const binaries = spec.binaries.map(({ dest }) => quote(dest)).join(' ')
  mounts.push('--mount=from=build,source=/out/libraries,target=/libraries')
  return runStep('INSPECT', [`${inspect} && sh /checks/sbom-facts.sh ${binaries}`], mounts)
}

/** Reads the finished image's programs from outside, which works for any platform. */
export function inspectStage(spec: BuildSpec, options: DockerfileOptions): string[] {
  const compiled = spec.method.kind !== 'dockerfile'
  const hasVariables = shellVariablesOf(spec).length > 0
  const scripts = options.sbomFacts ? [...CHECK_SCRIPTS, 'sbom-facts.sh'] : CHECK_SCRIPTS
  return [
    ...scriptsStage('check-scripts', readScripts(['checks', 'checks/generated'], scripts)),
    '',
    'FROM tools AS inspect',
    'COPY --from=check-scripts / /checks/',
    inspectStep(spec, options),
    ...(compiled ? ['COPY --from=build /out/report/ /checks/report/'] : []),
    ...(hasVariables ? [`COPY --from=source ${VARIABLES_FOLDER} /checks/report/variables`] : []),
  ]
}
