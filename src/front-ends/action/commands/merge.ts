import type { Context } from '../../../core/context.js'
import { isPullRequest } from '../../../core/pull-request.js'
import { loadConfig } from '../../../model/config/load.js'
import { mergePlan } from '../../../pipeline/merge/merge.js'
import { downloadPlan, downloadRecords } from '../artifacts.js'
import type { InputsOf } from '../inputs.js'
import { conclude, concludeSigning } from '../results.js'
import { withState } from '../state.js'

const NO_RECORDS =
  'No build job left a digest record. If none ran, the matrix was lost: GitHub drops a job output that holds ' +
  "a secret's value, or one line of it, such as a brace of a JSON key. See the plan job's warnings."

export function merge(context: Context, inputs: InputsOf<'merge'>): Promise<number> {
  // Any other dry run is known only from the plan, and its outcome does not change the state.
  const run = { stage: 'merge', config: inputs.config, dryRun: isPullRequest(context.env) } as const
  return withState(context, run, async (stateFolder) => {
    const config = await loadConfig(context, inputs.config)
    const plan = await downloadPlan(context, inputs.plan)
    if (plan.legs.length === 0 || plan.warmUp) {
      const outcome = await mergePlan(context, { config, plan, records: [] })
      return concludeSigning(context, { config, outcome, stateFolder })
    }
    const records = await downloadRecords(context, inputs.plan)
    if (records.length === 0) context.log.error(NO_RECORDS)
    const outcome = await mergePlan(context, { config, plan, records })
    return conclude(context, { config, plan, outcome, stateFolder })
  })
}
