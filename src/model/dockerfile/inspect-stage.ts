import type { BuildSpec } from '../formats/spec.js'
import { runStep } from './instructions.js'
import { readScripts, scriptsStage } from './scripts.js'
import { quote, VARIABLES_FOLDER } from './shell.js'
import { shellVariablesOf } from './traits.js'

/** The main binary first, then the others, and an entrypoint that is none of them. */
export function programsOf(spec: BuildSpec): string[] {
  const entrypoint = spec.method.kind === 'dockerfile' ? [] : spec.runtime.entrypoint.slice(0, 1)
  return [...new Set([...spec.binaries.map(({ dest }) => dest), ...entrypoint])]
}

const CHECK_SCRIPTS = ['inspect.sh', 'run.sh', 'steps.sh', 'node.sh', 'boot.sh', 'contract.sh', 'contract-code.sh']

/** Reads the finished image's programs from outside, which works for any platform. */
export function inspectStage(spec: BuildSpec): string[] {
  const compiled = spec.method.kind !== 'dockerfile'
  const hasVariables = shellVariablesOf(spec).length > 0
  const programs = programsOf(spec).map(quote).join(' ')
  return [
    ...scriptsStage('check-scripts', readScripts(['checks', 'checks/generated'], CHECK_SCRIPTS)),
    '',
    'FROM tools AS inspect',
    'COPY --from=check-scripts / /checks/',
    runStep('INSPECT', [`sh /checks/inspect.sh ${programs}`], ['--mount=from=runtime,target=/image']),
    ...(compiled ? ['COPY --from=build /out/report/ /checks/report/'] : []),
    ...(hasVariables ? [`COPY --from=source ${VARIABLES_FOLDER} /checks/report/variables`] : []),
  ]
}
