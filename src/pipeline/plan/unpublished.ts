import pLimit from 'p-limit'
import { ChainbakeError } from '../../core/errors.js'
import { PLATFORM_NAMES, type Platform } from '../../core/platform.js'
import type { Recipe } from '../../model/recipe/recipe.js'
import type { Variant } from '../../model/resolve/variants.js'
import { decide } from './decision.js'
import { itemNameOf, orFailed, type Planning, type WantedImage, type WantedVersion } from './planning.js'
import { variantsFor } from './wanted-images.js'

const CONCURRENT_CALLS = 32

/** The same image for other platforms. Undefined when the recipe cannot build all of them. */
function variantWith(
  planning: Planning,
  recipe: Recipe,
  image: WantedImage,
  platforms: Platform[],
): Variant | undefined {
  try {
    const variants = variantsFor(planning, recipe, image.version, platforms)
    const variant = variants.find(({ name, tag }) => `${name}:${tag}` === image.tags[0])
    return variant?.platforms.length === platforms.length ? variant : undefined
  } catch (error) {
    if (error instanceof ChainbakeError) return undefined
    throw error
  }
}

/** A rebuild for one more platform keeps the platforms that the tag already has. */
function withPublishedPlatforms(
  planning: Planning,
  recipe: Recipe,
  image: WantedImage,
  published: string[],
): WantedImage {
  const extra = PLATFORM_NAMES.filter((name) => published.includes(name) && !image.platforms.includes(name))
  if (extra.length === 0) return image
  const platforms = PLATFORM_NAMES.filter((name) => extra.includes(name) || image.platforms.includes(name))
  const variant = variantWith(planning, recipe, image, platforms)
  if (variant) return { ...image, platforms: variant.platforms, variant }
  const fix = 'add that platform, or force the build'
  throw new ChainbakeError('usage', `a rebuild would drop ${extra.join(', ')} from the published image; ${fix}`)
}

/** Keeps the images that some registry needs, each with only those registries. */
export async function unpublished(planning: Planning, versions: WantedVersion[]): Promise<WantedVersion[]> {
  const { request, registries, images } = planning
  if (request.dryRun || request.force || registries.length === 0) return versions
  const limit = pLimit(CONCURRENT_CALLS)

  async function checkImage({ recipe, target }: WantedVersion, image: WantedImage): Promise<WantedImage | undefined> {
    const entries = await limit.map(registries, async (registry) => ({
      registry,
      found: await images.read('published', `${registry}/${image.tags[0]}`),
    }))
    const decision = decide({ ...target, platforms: image.platforms }, entries)
    if (decision.action === 'refuse') throw new ChainbakeError('registry', decision.reason)
    if (decision.action === 'build') {
      const complete = withPublishedPlatforms(planning, recipe, image, decision.publishedPlatforms)
      return { ...complete, reason: decision.reason, registries: decision.registries }
    }
    const { action, ...why } = decision
    planning.skipped.push({ ...itemNameOf(image), ...why })
    return undefined
  }

  async function checkVersion(work: WantedVersion): Promise<WantedVersion> {
    const checks = work.images.map((image) => orFailed(planning, itemNameOf(image), () => checkImage(work, image)))
    const checked = await Promise.all(checks)
    return { ...work, images: checked.filter((image) => image !== undefined) }
  }

  return Promise.all(versions.map(checkVersion))
}
