import { chooseBuilder } from '../../../adapters/buildx/builder.js'
import type { Context } from '../../../core/context.js'
import { loadConfig } from '../../../model/config/load.js'
import { runPipeline } from '../../../pipeline/build/pipeline.js'
import { actionsCacheStore } from '../cache-store.js'
import type { InputsOf } from '../inputs.js'
import { planRun } from '../planning.js'
import { conclude } from '../results.js'
import { withState } from '../state.js'

/** Plan, every leg and merge in one job. */
export function build(context: Context, inputs: InputsOf<'build'>): Promise<number> {
  const run = { stage: 'build', config: inputs.config, dryRun: inputs.request.dryRun } as const
  return withState(context, run, async (stateFolder) => {
    const config = chooseBuilder(await loadConfig(context, inputs.config), inputs.builder)
    const plan = await planRun(context, config, { ...inputs.request, stateFolder })
    const cacheStore = actionsCacheStore(context)
    const outcome = await runPipeline(context, { config, plan, cacheStore })
    return conclude(context, { config, plan, outcome, stateFolder })
  })
}
