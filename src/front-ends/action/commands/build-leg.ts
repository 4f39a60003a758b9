import { chooseBuilder } from '../../../adapters/buildx/builder.js'
import type { Context } from '../../../core/context.js'
import { exitCodeFor } from '../../../core/errors.js'
import { loadConfig } from '../../../model/config/load.js'
import { buildLeg } from '../../../pipeline/build/leg.js'
import { downloadPlan, uploadRecords } from '../artifacts.js'
import { actionsCacheStore } from '../cache-store.js'
import { attemptOf, type InputsOf } from '../inputs.js'

/** A failed image fails the job, so that "Re-run failed jobs" builds this leg again. */
export async function buildPlannedLeg(context: Context, inputs: InputsOf<'build-leg'>): Promise<number> {
  const { plan: planId, leg: legId } = inputs
  const attempt = attemptOf(context.env)
  const records = await buildLeg(context, {
    config: chooseBuilder(await loadConfig(context, inputs.config), inputs.builder),
    plan: await downloadPlan(context, planId),
    legId,
    attempt,
    cacheStore: actionsCacheStore(context),
    onRecords: (ready) => uploadRecords(context, { planId, legId, attempt }, ready),
  })
  const failed = records.filter((record) => record.status === 'failed')
  for (const { image, platform, failure } of failed) context.log.error(`${image} on ${platform}: ${failure.message}`)
  return exitCodeFor(failed.map(({ failure }) => failure))
}
