import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import { redact } from '../../core/secrets.js'
import type { Config } from '../../model/config/schema.js'
import type { ChainStatus, UpgradeStatus } from '../../model/formats/network.js'
import type { Recipe } from '../../model/recipe/recipe.js'
import { variantsOf } from '../../model/resolve/variants.js'
import { decide, type ResolvedRef } from './decision.js'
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

type ImageState = Pick<UpgradeStatus, 'image' | 'imageReason' | 'notes'>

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

/** Judged as plan does: an image from another commit, or without a platform, is not ready. */
async function imageStateOf(lookup: ImageLookup, recipe: Recipe, ref: ResolvedRef): Promise<ImageState> {
  const { context, registries, images } = lookup
  if (registries.length === 0) return { image: 'unknown', imageReason: 'no registry is set', notes: [] }
  const notes: string[] = []
  try {
    for (const { name, tag, platforms } of variantsAt(lookup, recipe, ref.version)) {
      const read = async (registry: string) => ({
        registry,
        found: await images.read('published', `${registry}/${name}:${tag}`),
      })
      const entries = await Promise.all(registries.map(read))
      const decision = decide({ ...ref, platforms }, entries)
      if (decision.action !== 'skip' || decision.moved) {
        return { image: 'missing', imageReason: `${name}:${tag}: ${decision.reason}`, notes: [] }
      }
      if (entries.some(({ found }) => !found?.commit)) {
        notes.push(`${name}:${tag} does not record its commit, so it was not compared with the git tag`)
      }
    }
    return { image: 'ready', imageReason: null, notes }
  } catch (error) {
    context.signal.throwIfAborted()
    return { image: 'unknown', imageReason: redact(messageOf(error)), notes: [] }
  }
}

async function withImage(lookup: ImageLookup, recipe: Recipe, upgrade: UpgradeStatus): Promise<UpgradeStatus> {
  const { version, commit } = upgrade
  if (version === null || commit === null) return upgrade
  const [reference = null, ...others] = referencesOf(lookup, recipe, version)
  const state = await imageStateOf(lookup, recipe, { version, commit, nature: 'fixed' })
  const otherReferences = others.length > 0 ? others : undefined
  return { ...upgrade, ...state, reference, otherReferences, notes: [...upgrade.notes, ...state.notes] }
}

async function withRunningImage(lookup: ImageLookup, recipe: Recipe, running: ChainStatus['running']) {
  const { version, commit } = running
  const [reference] = referencesOf(lookup, recipe, version)
  if (!version || !commit || !reference) return running
  const { image } = await imageStateOf(lookup, recipe, { version, commit, nature: 'fixed' })
  return { ...running, reference, image }
}

/** Adds the images of the running version and of each upgrade. */
export async function withImages(lookup: ImageLookup, recipe: Recipe, chain: ChainStatus): Promise<ChainStatus> {
  const running = await withRunningImage(lookup, recipe, chain.running)
  const upgrades = await Promise.all(chain.upgrades.map((upgrade) => withImage(lookup, recipe, upgrade)))
  return { ...chain, running, upgrades }
}
