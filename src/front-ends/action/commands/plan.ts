import { setOutput } from '@actions/core'
import type { Context } from '../../../core/context.js'
import { loadConfig } from '../../../model/config/load.js'
import { planText } from '../../../pipeline/plan/text.js'
import { planSummary } from '../../../pipeline/report/summary.js'
import { idleOutcome } from '../../../pipeline/report/wording.js'
import { uploadPlan } from '../artifacts.js'
import type { InputsOf } from '../inputs.js'
import { jobOutputJson, matrixOf } from '../job-outputs.js'
import { planRun } from '../planning.js'
import { conclude, writeSummary } from '../results.js'
import { withState } from '../state.js'

/** With legs to build, the step passes even if some recipes failed: merge reports those and fails the run. */
export function plan(context: Context, inputs: InputsOf<'plan'>): Promise<number> {
  const run = { stage: 'plan', config: inputs.config, dryRun: inputs.request.dryRun } as const
  return withState(context, run, async (stateFolder) => {
    const config = await loadConfig(context, inputs.config)
    const plan = await planRun(context, config, { ...inputs.request, stateFolder })
    setOutput('legs', plan.legs.length)
    setOutput('matrix', jobOutputJson(matrixOf(plan)))
    setOutput('unsigned', plan.unsigned?.length ?? 0)
    if (plan.legs.length === 0 || plan.warmUp) {
      if (plan.warmUp) context.log.info(planText(plan))
      const code = await conclude(context, { config, plan, outcome: idleOutcome(plan), stateFolder })
      // This job may not sign, so it leaves that to merge. All else is reported already.
      if (plan.unsigned || plan.warmUp)
        setOutput('plan', await uploadPlan(context, { ...plan, skipped: [], deferred: [], failed: [] }))
      return code
    }

    context.log.info(planText(plan))
    setOutput('plan', await uploadPlan(context, plan))
    await writeSummary(context, planSummary(plan))
    return 0
  })
}
