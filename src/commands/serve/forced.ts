import { registryClient } from '../../adapters/registry/client.js'
import { withDefaultLogin } from '../../adapters/registry/credentials.js'
import type { Context } from '../../core/context.js'
import type { Plan, PlannedImage } from '../../model/formats/plan.js'
import type { JobRecord, SaveProgress } from './job.js'

type TagDigests = NonNullable<JobRecord['digests_before']>

const referenceOf = (registry: string, image: PlannedImage) => `${registry}/${image.tags[0]}`

async function tagDigests(context: Context, plan: Plan): Promise<TagDigests> {
  const client = registryClient(withDefaultLogin(context, plan.registries), { publishesTo: plan.registries })
  const digests: TagDigests = {}
  for (const image of plan.images) {
    for (const reference of image.registries.map((registry) => referenceOf(registry, image))) {
      const head = await client.headManifest(reference)
      digests[reference] = head?.digest ?? null
    }
  }
  return digests
}

/**
 * A plan leaves out what is published, but a forced one does not. So a forced job first notes what its tags name.
 * After an interruption, it leaves out the tags that have changed since.
 */
export async function withoutReplaced(context: Context, plan: Plan, job: JobRecord, save: SaveProgress): Promise<Plan> {
  if (!plan.force || plan.dryRun) return plan
  const current = await tagDigests(context, plan)
  const before = { ...current, ...job.digests_before }
  save({ digests_before: before })

  const images: PlannedImage[] = []
  const skipped = [...plan.skipped]
  for (const image of plan.images) {
    const isUnchanged = (registry: string) => {
      const reference = referenceOf(registry, image)
      return current[reference] === null || current[reference] === before[reference]
    }
    const registries = image.registries.filter(isUnchanged)
    const isDone = registries.length === 0 && image.registries.length > 0
    const { recipe, version, tags } = image
    if (isDone) skipped.push({ recipe, version, tag: tags[0], reason: 'replaced before the job was interrupted' })
    else images.push({ ...image, registries })
  }
  const isLeft = (id: string) => images.some((image) => image.id === id)
  const legs = plan.legs.map((leg) => ({ ...leg, images: leg.images.filter(isLeft) }))
  return { ...plan, images, skipped, legs: legs.filter((leg) => leg.images.length > 0) }
}
