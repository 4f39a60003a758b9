import { isAbsolute } from 'node:path'
import pLimit from 'p-limit'
import { type RefLister, refLister, refsUnder, TAGS } from '../../adapters/git/refs.js'
import type { Refs } from '../../adapters/git/smart-http.js'
import { ChainbakeError } from '../../core/errors.js'
import { unique } from '../../core/lists.js'
import { memo } from '../../core/memo.js'
import type { Platform } from '../../core/platform.js'
import type { Recipe } from '../../model/recipe/recipe.js'
import { type Variant, variantsOf } from '../../model/resolve/variants.js'
import { imageId, recipeDigestOf } from './ids.js'
import { networkTags } from './networks.js'
import { orFailed, type Planning, type WantedImage, type WantedVersion } from './planning.js'
import { warnOfUnusedFlavours } from './unused.js'
import { type SourceVersion, upstreamOf, type VersionFinder, type VersionQuery } from './upstream.js'

/** Well under the 100 calls at once that GitHub allows. */
const CONCURRENT_CALLS = 32

function versionQueryOf({ config, request }: Planning, recipe: Recipe): VersionQuery {
  const own = config.recipes[recipe.id]
  // A change is tried on the newest version, not on all that the config keeps built.
  const asked = request.latest !== undefined || request.since !== undefined || request.changedSince !== undefined
  const configured = { latest: own?.latest ?? config.releases.latest, since: own?.since }
  const { latest, since } = asked ? request : configured
  return {
    ref: request.ref,
    latest,
    since,
    floating: own?.floating_tags ?? config.releases.floating_tags ?? ['latest'],
    // A fork copies the tags but not the releases.
    rules: request.repo ? { ...recipe.releases, source: 'tags' } : recipe.releases,
  }
}

export function variantsFor(
  { config, request }: Planning,
  recipe: Recipe,
  version: string,
  platforms: Platform[],
): Variant[] {
  return variantsOf(recipe, config, { version, flavours: request.flavours, platforms })
}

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

function noteUnrecognised({ context, skipped }: Planning, { id }: Recipe, version: string): void {
  const fix = 'add it to releases.stable to build it, or to header.exclude_patterns'
  const reason = `newer than every stable release, but not spelled like one; ${fix}`
  skipped.push({ recipe: id, version, reason })
  context.log.warn(`${id} ${version} is not built: it is ${reason}`)
}

/** Undefined when the recipe cannot build this version as asked. The reason is then in `failed`. */
export function wantedVersionOf(
  planning: Planning,
  recipe: Recipe,
  target: SourceVersion,
): Promise<WantedVersion | undefined> {
  return orFailed(planning, { recipe: recipe.id, version: target.version }, () => {
    const variants = variantsFor(planning, recipe, target.version, planning.request.platforms)
    warnOfUnusedFlavours(planning, recipe.id, variants)
    const images = variants.map((variant) => wantedImageOf(planning, recipe, target, variant))
    return { recipe, target, images }
  })
}

async function releaseTargets(
  planning: Planning,
  recipe: Recipe,
  findVersions: VersionFinder,
): Promise<SourceVersion[]> {
  const query = versionQueryOf(planning, recipe)
  const found = await orFailed(planning, { recipe: recipe.id }, () => findVersions(query))
  if (!found) return []
  if (found.unrecognised) noteUnrecognised(planning, recipe, found.unrecognised)
  if (found.targets.length === 0) {
    planning.skipped.push({ recipe: recipe.id, reason: `no release since ${query.since}` })
  }
  return found.targets
}

async function wantedVersionsOf(
  planning: Planning,
  recipe: Recipe,
  findVersions: VersionFinder,
  listTags: () => Promise<Refs>,
): Promise<WantedVersion[]> {
  const targets = await releaseTargets(planning, recipe, findVersions)
  const needed = await networkTags(planning, recipe, listTags)
  const tags = needed.filter((tag) => !targets.some(({ version }) => version === tag))
  if (tags.length > 0) {
    const query = { ...versionQueryOf(planning, recipe), tags }
    const found = await orFailed(planning, { recipe: recipe.id }, () => findVersions(query))
    targets.push(...(found?.targets ?? []))
  }
  const versions: WantedVersion[] = []
  for (const target of targets) {
    const version = await wantedVersionOf(planning, recipe, target)
    if (version) versions.push(version)
  }
  return versions
}

/** Every image that the request and config ask for, whether published or not. Reads no source. */
export async function wantedImages(planning: Planning, recipes: Recipe[]): Promise<WantedVersion[]> {
  const listRefs = refLister(planning.context)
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
    for (const recipe of sharing) versions.push(await wantedVersionsOf(planning, recipe, findVersions, listTags))
    return versions.flat()
  })
  return found.flat()
}
