import { makeRoomForLeg } from '../../adapters/buildx/garbage-collection.js'
import type { FolderStore } from '../../adapters/cache/store.js'
import type { Context } from '../../core/context.js'
import type { Config } from '../../model/config/schema.js'
import type { Outcome } from '../../model/formats/outcome.js'
import type { Plan } from '../../model/formats/plan.js'
import type { DigestRecord } from '../../model/formats/record.js'
import { mergePlan } from '../merge/merge.js'
import { buildLeg, runLeg, withEnvironmentFor } from './leg.js'
import { keepLocally } from './local-image.js'

export interface PipelineOptions {
  config: Config
  plan: Plan
  cacheStore?: FolderStore
  /** The folder for archives of images that have no registry. */
  output?: string
}

/** Every leg of a plan in turn on one builder, then the merge. */
export async function runPipeline(
  context: Context,
  { config, plan, cacheStore, output }: PipelineOptions,
): Promise<Outcome> {
  const options = { config, plan, cacheStore, attempt: 1 }
  if (plan.warmUp) {
    for (const { id } of plan.legs) await buildLeg(context, { ...options, legId: id })
  }
  if (plan.legs.length === 0 || plan.warmUp) return mergePlan(context, { config, plan, records: [] })
  return withEnvironmentFor(context, options, plan.images, async (environment) => {
    const records: DigestRecord[] = []
    const { builder } = environment
    for (const leg of plan.legs) {
      if (builder.needsPruning && records.length > 0) await makeRoomForLeg(environment.context, builder.name)
      records.push(...(await runLeg(environment, leg, { ...options, keepIn: environment.folder })))
    }
    const outcome = await mergePlan(context, { config, plan, records })

    const images = []
    for (const result of outcome.images) {
      const image = plan.images.find(({ id }) => id === result.id)
      const isLocal = image && result.status === 'built' && !plan.dryRun
      images.push(isLocal ? await keepLocally(environment, image, result, output) : result)
    }
    return { ...outcome, images }
  })
}
