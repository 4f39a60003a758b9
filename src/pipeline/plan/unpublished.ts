import { ChainbakeError, kindOf } from '../../core/errors.js'
import { PLATFORM_NAMES, type Platform } from '../../core/platform.js'
import { inSlices } from '../../core/slices.js'
import type { Recipe } from '../../model/recipe/recipe.js'
import type { Variant } from '../../model/resolve/variants.js'
import { type Decision, decide, type ResolvedRef, type WantedBuild } from './decision.js'
import { itemNameOf, orFailed, type Planning, variantsFor, type WantedImage, type WantedVersion } from './planning.js'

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

function asksRegistries({ request, registries }: Planning): boolean {
  return !request.dryRun && !request.force && registries.length > 0
}

async function decisionFor({ registries, images }: Planning, tag: string, wanted: WantedBuild): Promise<Decision> {
  const entries = registries.map(async (registry) => ({
    registry,
    found: await images.read('published', `${registry}/${tag}`),
  }))
  return decide(wanted, await Promise.all(entries))
}

/**
 * Looks ahead at what `unpublished` will find. The registries' answers are kept, so this costs no more requests.
 * An error is not reported here, because it comes again later.
 */
async function outlookFor(planning: Planning, recipe: Recipe, ref: ResolvedRef): Promise<'build' | 'none' | 'invalid'> {
  try {
    const variants = variantsFor(planning, recipe, ref.version)
    if (!asksRegistries(planning)) return 'build'
    const asking = variants.map(({ name, tag, platforms }) =>
      decisionFor(planning, `${name}:${tag}`, { ...ref, platforms }),
    )
    const decisions = await Promise.all(asking)
    return decisions.some(({ action }) => action === 'build') ? 'build' : 'none'
  } catch (error) {
    return kindOf(error) === 'registry' ? 'none' : 'invalid'
  }
}

/** A version that the recipe cannot build counts too, since it may be retracted in favour of one that it can. */
export async function needsAnyBuild(planning: Planning, recipe: Recipe, refs: ResolvedRef[]): Promise<boolean> {
  for await (const slice of inSlices(planning.context, refs)) {
    const outlooks = await Promise.all(slice.map((ref) => outlookFor(planning, recipe, ref)))
    if (outlooks.some((outlook) => outlook !== 'none')) return true
  }
  return false
}

/** How many refs, from the first, are enough to find `count` that need a build. It may be a few more than needed. */
export async function enoughToBuild(
  planning: Planning,
  recipe: Recipe,
  refs: ResolvedRef[],
  count: number,
): Promise<number> {
  let checked = 0
  let found = 0
  for await (const slice of inSlices(planning.context, refs)) {
    if (found >= count) break
    const outlooks = await Promise.all(slice.map((ref) => outlookFor(planning, recipe, ref)))
    found += outlooks.filter((outlook) => outlook === 'build').length
    checked += slice.length
  }
  return checked
}

/** Keeps the images that some registry needs, each with only those registries. */
export async function unpublished(planning: Planning, versions: WantedVersion[]): Promise<WantedVersion[]> {
  if (!asksRegistries(planning)) return versions

  async function checkImage({ recipe, target }: WantedVersion, image: WantedImage): Promise<WantedImage | undefined> {
    const decision = await decisionFor(planning, image.tags[0] ?? '', { ...target, platforms: image.platforms })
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

  const checked: WantedVersion[] = []
  for await (const slice of inSlices(planning.context, versions)) {
    checked.push(...(await Promise.all(slice.map(checkVersion))))
  }
  return checked
}
