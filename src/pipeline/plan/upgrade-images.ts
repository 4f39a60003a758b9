import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import { redact } from '../../core/secrets.js'
import type { Config } from '../../model/config/schema.js'
import type { ChainStatus, UpgradeStatus } from '../../model/formats/network.js'
import type { Recipe } from '../../model/recipe/recipe.js'
import { variantsOf } from '../../model/resolve/variants.js'
import { decide } from './decision.js'
import type { ImageReader } from './image-reader.js'
import type { PlanRequest } from './request.js'

/** Which images a version has, and where they belong. */
export interface ImageLookup {
  context: Context
  config: Config
  request: Pick<PlanRequest, 'flavours' | 'platforms'>
  registries: string[]
  images: ImageReader
}

function variantsAt({ config, request }: ImageLookup, recipe: Recipe, version: string) {
  return variantsOf(recipe, config, { version, flavours: request.flavours, platforms: request.platforms })
}

function referencesOf(lookup: ImageLookup, recipe: Recipe, version: string | null): string[] {
  const [registry] = lookup.registries
  if (version === null || registry === undefined) return []
  try {
    return variantsAt(lookup, recipe, version).map(({ name, tag }) => `${registry}/${name}:${tag}`)
  } catch {
    // Whoever asks for the images themselves reports why there are none.
    return []
  }
}

async function withImage(lookup: ImageLookup, recipe: Recipe, upgrade: UpgradeStatus): Promise<UpgradeStatus> {
  const { context, registries, images } = lookup
  const { version, commit } = upgrade
  if (version === null || commit === null) return upgrade
  const [reference = null, ...others] = referencesOf(lookup, recipe, version)
  const result = (image: UpgradeStatus['image'], imageReason: string | null) => ({
    ...upgrade,
    image,
    reference,
    otherReferences: others.length > 0 ? others : undefined,
    imageReason,
  })
  if (registries.length === 0) return result('unknown', 'no registry is set')
  try {
    for (const { name, tag, platforms } of variantsAt(lookup, recipe, version)) {
      const entries = registries.map(async (registry) => ({
        registry,
        found: await images.read('published', `${registry}/${name}:${tag}`),
      }))
      const decision = decide({ version, commit, nature: 'fixed', platforms }, await Promise.all(entries))
      if (decision.action !== 'skip' || decision.moved) return result('missing', `${name}:${tag}: ${decision.reason}`)
    }
    return result('ready', null)
  } catch (error) {
    context.signal.throwIfAborted()
    return result('unknown', redact(messageOf(error)))
  }
}

/** Adds each upgrade's image, judged as plan does: one from another commit, or without a platform, is not ready. */
export async function withImages(lookup: ImageLookup, recipe: Recipe, chain: ChainStatus): Promise<ChainStatus> {
  const running = { ...chain.running, reference: referencesOf(lookup, recipe, chain.running.version)[0] ?? null }
  const upgrades = await Promise.all(chain.upgrades.map((upgrade) => withImage(lookup, recipe, upgrade)))
  return { ...chain, running, upgrades }
}
