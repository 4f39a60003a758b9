import { isAbsolute } from 'node:path'
import pLimit from 'p-limit'
import { refLister } from '../../adapters/git/refs.js'
import { ChainbakeError } from '../../core/errors.js'
import { PLATFORM_NAMES, type Platform } from '../../core/platform.js'
import type { Recipe } from '../../model/recipe/recipe.js'
import { type Variant, variantsOf } from '../../model/resolve/variants.js'
import { decide } from './decision.js'
import { imageId, recipeDigestOf } from './ids.js'
import { itemNameOf, orFailed, type Planning, type WantedImage, type WantedVersion } from './planning.js'
import { warnOfUnusedFlavours } from './unused.js'
import { type SourceVersion, upstreamOf, type VersionQuery } from './upstream.js'

/** Well under the 100 calls at once that GitHub allows. */
const CONCURRENT_CALLS = 32

function versionQueryOf({ config, request }: Planning, recipe: Recipe): VersionQuery {
  const own = config.recipes[recipe.id]
  // A change is tried on the newest version, not on all that the config keeps built.
  const asked = request.latest !== undefined || request.since !== undefined || request.changedSince !== undefined
  const { latest, since } = asked ? request : { latest: own?.latest ?? config.releases.latest, since: own?.since }
  return {
    ref: request.ref,
    latest,
    since,
    floating: own?.floating_tags ?? config.releases.floating_tags ?? ['latest'],
    // A fork copies the tags but not the releases.
    rules: request.repo ? { ...recipe.releases, source: 'tags' } : recipe.releases,
  }
}

function variantsFor({ config, request }: Planning, recipe: Recipe, version: string, platforms: Platform[]): Variant[] {
  return variantsOf(recipe, config, { version, flavours: request.flavours, platforms })
}

function wantedImageOf(
  planning: Planning,
  recipe: Recipe,
  { version, commit, labels }: SourceVersion,
  variant: Variant,
): WantedImage {
  const own = `${variant.name}:${variant.tag}`
  if (version === 'latest') {
    const fix = 'build it by its commit instead'
    throw new ChainbakeError('usage', `a ref called "latest" would take the tag of the highest stable version; ${fix}`)
  }
  const floating = labels.map((label) => `${variant.name}:${variant.floatingTag(label)}`)
  const floatingTags = [...new Set(floating)].filter((tag) => tag !== own)
  return {
    id: imageId(recipe.id, version, variant.flavours),
    recipe: recipe.id,
    recipeDigest: recipeDigestOf(recipe),
    version,
    commit,
    flavours: variant.flavours,
    platforms: variant.platforms,
    tags: [own, ...floatingTags],
    floatingTags,
    registries: planning.registries,
    reason: planning.request.dryRun ? 'dry run' : planning.request.force ? 'forced' : 'no registry to compare with',
    variant,
  }
}

function noteUnrecognised({ context, skipped }: Planning, { id }: Recipe, version: string): void {
  const fix = 'add it to releases.stable to build it, or to header.exclude_patterns'
  const reason = `newer than every stable release, but not spelled like one; ${fix}`
  skipped.push({ recipe: id, version, reason })
  context.log.warn(`${id} ${version} is not built: it is ${reason}`)
}

/** Every image that the request and config ask for, whether published or not. Reads no source. */
export async function wantedImages(planning: Planning, recipes: Recipe[]): Promise<WantedVersion[]> {
  const listRefs = refLister(planning.context)
  const byRepo = new Map<string, Recipe[]>()
  for (const recipe of recipes) byRepo.set(recipe.repo, [...(byRepo.get(recipe.repo) ?? []), recipe])

  // A repository's refs are dropped once its recipes have chosen, which keeps memory flat.
  const found = await pLimit(CONCURRENT_CALLS).map(byRepo, async ([location, sharing]) => {
    const targetsOf = upstreamOf(
      planning.context,
      { kind: isAbsolute(location) ? 'folder' : 'git', location },
      listRefs,
    )
    const versions: WantedVersion[] = []
    for (const recipe of sharing) {
      const query = versionQueryOf(planning, recipe)
      const { targets, unrecognised } = (await orFailed(planning, { recipe: recipe.id }, () => targetsOf(query))) ?? {}
      if (unrecognised) noteUnrecognised(planning, recipe, unrecognised)
      if (targets?.length === 0) planning.skipped.push({ recipe: recipe.id, reason: `no release since ${query.since}` })
      for (const target of targets ?? []) {
        await orFailed(planning, { recipe: recipe.id, version: target.version }, () => {
          const variants = variantsFor(planning, recipe, target.version, planning.request.platforms)
          warnOfUnusedFlavours(planning, recipe.id, variants)
          versions.push({
            recipe,
            target,
            images: variants.map((variant) => wantedImageOf(planning, recipe, target, variant)),
          })
        })
      }
    }
    return versions
  })
  return found.flat()
}

/** A rebuild for one more platform keeps those that the tag has, as far as the recipe can build them. */
function keepingPlatforms(
  planning: Planning,
  recipe: Recipe,
  wantedImage: WantedImage,
  published: string[],
): WantedImage {
  const extra = PLATFORM_NAMES.filter((name) => published.includes(name) && !wantedImage.platforms.includes(name))
  if (extra.length === 0) return wantedImage
  const platforms = PLATFORM_NAMES.filter((name) => extra.includes(name) || wantedImage.platforms.includes(name))
  let wider: Variant | undefined
  try {
    wider = variantsFor(planning, recipe, wantedImage.version, platforms).find(
      (variant) => `${variant.name}:${variant.tag}` === wantedImage.tags[0],
    )
  } catch (error) {
    if (!(error instanceof ChainbakeError)) throw error
  }
  if (wider?.platforms.length === platforms.length)
    return { ...wantedImage, platforms: wider.platforms, variant: wider }
  const fix = 'add that platform, or force the build'
  throw new ChainbakeError('usage', `a rebuild would drop ${extra.join(', ')} from the published image; ${fix}`)
}

/** Leaves the images that some registry needs, each with those registries alone. */
export function unpublished(planning: Planning, versions: WantedVersion[]): Promise<WantedVersion[]> {
  const { request, registries, images } = planning
  if (request.dryRun || request.force || registries.length === 0) return Promise.resolve(versions)
  const limit = pLimit(CONCURRENT_CALLS)

  async function check({ recipe, target }: WantedVersion, wantedImage: WantedImage): Promise<WantedImage | undefined> {
    const entries = await limit.map(registries, async (registry) => ({
      registry,
      found: await images.read('published', `${registry}/${wantedImage.tags[0]}`),
    }))
    const decision = decide({ ...target, platforms: wantedImage.platforms }, entries)
    if (decision.action === 'refuse') throw new ChainbakeError('registry', decision.reason)
    if (decision.action === 'build') {
      const whole = keepingPlatforms(planning, recipe, wantedImage, decision.publishedPlatforms)
      return { ...whole, reason: decision.reason, registries: decision.registries }
    }
    planning.skipped.push({
      ...itemNameOf(wantedImage),
      reason: decision.reason,
      ...(decision.moved && { moved: true }),
    })
    return undefined
  }

  return Promise.all(
    versions.map(async (work) => {
      const checked = work.images.map((wantedImage) =>
        orFailed(planning, itemNameOf(wantedImage), () => check(work, wantedImage)),
      )
      return { ...work, images: (await Promise.all(checked)).flatMap((wantedImage) => wantedImage ?? []) }
    }),
  )
}
