import { isAbsolute } from 'node:path'
import pLimit from 'p-limit'
import { type RefLister, refLister, refsUnder, TAGS } from '../../adapters/git/refs.js'
import type { Refs } from '../../adapters/git/smart-http.js'
import { ChainbakeError } from '../../core/errors.js'
import { unique } from '../../core/lists.js'
import { memo } from '../../core/memo.js'
import { inSlices } from '../../core/slices.js'
import type { Recipe } from '../../model/recipe/recipe.js'
import type { Variant } from '../../model/resolve/variants.js'
import { droppedPlatforms } from './download-platforms.js'
import { imageId, recipeDigestOf } from './ids.js'
import { MAX_LEGS, OVER_LEG_LIMIT } from './legs.js'
import { networkReason } from './networks.js'
import { orFailed, type Planning, variantsFor, type WantedImage, type WantedVersion } from './planning.js'
import { type RecipeUpstream, targetsOf } from './targets.js'
import { enoughToBuild } from './unpublished.js'
import { warnOfUnusedFlavours } from './unused.js'
import { type SourceVersion, upstreamOf } from './upstream.js'

/** Well under the 100 calls at once that GitHub allows. */
const CONCURRENT_CALLS = 32

/** Why an image is built when no registry is asked about it. */
function reasonWithoutRegistry({ request }: Planning): string {
  if (request.dryRun) return 'dry run'
  return request.force ? 'forced' : 'no registry to compare with'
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
  const floatingTags = unique(floating).filter((tag) => tag !== own)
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
    reason: reasonWithoutRegistry(planning),
    variant,
  }
}

/** Undefined when the recipe cannot build this version as asked. The reason is then in `failed`. */
function wantedVersionOf(
  planning: Planning,
  recipe: Recipe,
  target: SourceVersion,
): Promise<WantedVersion | undefined> {
  return orFailed(planning, { recipe: recipe.id, version: target.version }, () => {
    const variants = variantsFor(planning, recipe, target.version)
    warnOfUnusedFlavours(planning, recipe.id, variants)
    const dropped = droppedPlatforms(planning, recipe, target.version)
    const labels = dropped?.breaksFloatingTags ? [] : target.labels
    const images = variants.map((variant) => wantedImageOf(planning, recipe, { ...target, labels }, variant))
    const warnings = [target.warning, dropped?.warning].filter((warning) => warning !== undefined)
    for (const image of images) {
      if (warnings.length > 0) image.warnings = warnings
      if (target.supersedes?.length) image.supersedes = target.supersedes
    }
    return { recipe, target, images }
  })
}

/** Defers the oldest versions of a long list without looking at them, when newer ones already fill the run. */
async function withoutBacklog(planning: Planning, recipe: Recipe, targets: SourceVersion[]): Promise<SourceVersion[]> {
  // A schedule pauses failed versions. If those filled the list, the older ones would never get their turn.
  if (targets.length <= MAX_LEGS || planning.request.scheduled) return targets
  const enough = await enoughToBuild(planning, recipe, targets, MAX_LEGS)
  const kept = targets.slice(0, enough)
  for (const target of targets.slice(enough)) {
    const name = { recipe: recipe.id, version: target.version }
    if (networkReason(planning.networks, name)) kept.push(target)
    else planning.deferred.push({ ...name, reason: OVER_LEG_LIMIT })
  }
  return kept
}

async function wantedVersionsOf(
  planning: Planning,
  recipe: Recipe,
  upstream: RecipeUpstream,
): Promise<WantedVersion[]> {
  const targets = await withoutBacklog(planning, recipe, await targetsOf(planning, recipe, upstream))
  const versions: WantedVersion[] = []
  for await (const slice of inSlices(planning.context, targets)) {
    for (const target of slice) {
      const version = await wantedVersionOf(planning, recipe, target)
      if (version) versions.push(version)
    }
  }
  return versions
}

/** Every image that the request and config ask for, whether published or not. Reads no source. */
export async function wantedImages(
  planning: Planning,
  recipes: Recipe[],
  listRefs = refLister(planning.context),
): Promise<WantedVersion[]> {
  const byRepo = new Map<string, Recipe[]>()
  for (const recipe of recipes) {
    const sharing = byRepo.get(recipe.repo) ?? []
    byRepo.set(recipe.repo, [...sharing, recipe])
  }

  // A repository's refs are dropped when its recipes have their versions, so that memory does not grow.
  const found = await pLimit(CONCURRENT_CALLS).map(byRepo, async ([location, sharing]) => {
    const kind = isAbsolute(location) ? 'folder' : 'git'
    const listed = memo<Refs>()
    const listOnce: RefLister = (url, prefixes) => listed(prefixes.join(' '), () => listRefs(url, prefixes))
    const listTags = async () => refsUnder(await listOnce(location, [TAGS]), TAGS)
    const findVersions = upstreamOf(planning.context, { kind, location }, listOnce)
    const versions: WantedVersion[][] = []
    for (const recipe of sharing) versions.push(await wantedVersionsOf(planning, recipe, { findVersions, listTags }))
    return versions.flat()
  })
  return found.flat()
}
