import { rememberOutcome } from '../../adapters/state/remember.js'
import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import type { Config } from '../../model/config/schema.js'
import type { Outcome } from '../../model/formats/outcome.js'
import type { Plan } from '../../model/formats/plan.js'
import { reportSignatures } from './late-signatures.js'
import { outcomeMessage, startMessage } from './message.js'
import { metricsOf, pushMetrics, writeMetrics } from './metrics.js'
import { afterOutcome, reportNetworks } from './networks.js'
import { levelOf, notify } from './notify.js'

async function orWarn<T>(context: Context, what: string, work: Promise<T>): Promise<T | undefined> {
  return work.catch((error) => void context.log.warn(`could not ${what}: ${messageOf(error)}`))
}

/** Says that builds are starting, at the level "all". It never throws. */
export async function announcePlan(context: Context, { config, plan }: { config: Config; plan: Plan }): Promise<void> {
  if (!plan.dryRun && !plan.warmUp && levelOf(config) === 'all') await notify(context, startMessage(plan, context.env))
}

/** Remembers how a run ended, notifies, and updates the metrics. A dry run does none of these. It never throws. */
export async function reportOutcome(
  context: Context,
  { config, plan, outcome, stateFolder }: { config: Config; plan: Plan; outcome: Outcome; stateFolder?: string },
): Promise<void> {
  if (outcome.dryRun) return
  const remembered = stateFolder
    ? await orWarn(context, 'remember this run', rememberOutcome(context, stateFolder, plan, outcome))
    : undefined
  const unannounced = remembered?.announce ?? outcome
  const level = levelOf(config)
  const images = unannounced.images.filter(
    (image) => level !== 'failures_only' || image.status === 'failed' || image.unsigned,
  )
  const announce = async () => {
    const wasSent = await notify(context, outcomeMessage({ ...unannounced, images }, context.env))
    if (!wasSent) await remembered?.retract?.()
  }
  const { file, pushgateway } = config.metrics
  const metrics = metricsOf(outcome, Math.round(Date.now() / 1000))
  await Promise.all([
    level !== 'none' && orWarn(context, 'notify', announce()),
    file && orWarn(context, `write metrics to ${file}`, writeMetrics(file, metrics)),
    pushgateway && pushMetrics(context, pushgateway, metrics),
  ])
  await orWarn(context, 'report on signatures', reportSignatures(context, { config, outcome, stateFolder }))
  if (!plan.networks) return
  await reportNetworks(context, { config, chains: afterOutcome(plan.networks, outcome), stateFolder })
}
