import { resolve } from 'node:path'
import { exitCodeFor } from '../../core/errors.js'
import type { Config } from '../../model/config/schema.js'
import { failuresOf, type Outcome } from '../../model/formats/outcome.js'
import type { Plan } from '../../model/formats/plan.js'
import { reportOutcome } from '../../pipeline/report/report.js'
import { outcomeText } from '../../pipeline/report/text.js'
import { itemLabel } from '../../pipeline/report/wording.js'
import { printJson, type Session } from './session.js'

/** Reports how a run ended, prints the result, and sets the exit code. */
export async function finishRun(
  session: Session,
  run: { config: Config; plan: Plan; outcome: Outcome },
  { state, json }: { state?: string; json?: boolean },
): Promise<void> {
  const { context } = session
  const { outcome } = run
  await reportOutcome(context, { ...run, stateFolder: state && resolve(context.cwd, state) })
  for (const { recipe, version, message } of outcome.failed) {
    context.log.error(`${itemLabel({ recipe, version })}: ${message}`)
  }
  for (const { recipe, version, failure } of outcome.images) {
    if (failure) context.log.error(`${itemLabel({ recipe, version })}: ${failure.message}`)
  }
  if (json) printJson(session, outcome)
  else session.print(outcomeText(outcome))
  session.exitWith(exitCodeFor(failuresOf(outcome)))
}
