import { posix } from 'node:path'
import type { Refs } from '../../adapters/git/smart-http.js'
import { asList } from '../../core/lists.js'
import { editionOf, type Recipe } from '../../model/recipe/recipe.js'
import { successorCandidates } from '../../model/version/successors.js'
import { warnIfMovedOn } from './moved-on.js'
import { networkTags } from './networks.js'
import { orFailed, type Planning, skipWithWarning } from './planning.js'
import { type Retracted, retractedReleases, retractionText, skipRetracted } from './retracted.js'
import { needsAnyBuild } from './unpublished.js'
import type { FoundVersions, SourceVersion, TagListing, VersionFinder, VersionQuery } from './upstream.js'

const UNRECOGNISED =
  'it is newer than every stable release, but its name does not look like one; add it to releases.stable to build it, or to header.exclude_patterns'

export interface RecipeUpstream {
  findVersions: VersionFinder
  listTags(): Promise<Refs>
}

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

/** Where the newest release has its go.mod. */
function moduleFolderOf(recipe: Recipe, { releases }: TagListing): string {
  const { tables } = editionOf(recipe, releases[0]?.name ?? '')
  return posix.join('.', tables.build?.directory ?? '').replace(/\/$/, '')
}

/**
 * Chooses again with what only upstream's commits can show. That costs fetches, so a run that has nothing to build and
 * no state folder to remember the answers does it only for tags whose names are unusual.
 */
async function reviewed(
  planning: Planning,
  recipe: Recipe,
  { findVersions }: RecipeUpstream,
  { query, first, needed }: { query: VersionQuery; first: FoundVersions; needed: string[] },
): Promise<FoundVersions & { retracted?: Retracted }> {
  const { listing } = first
  if (!listing) return first
  const folder = moduleFolderOf(recipe, listing)
  const candidatesIn = ({ tags, releases }: TagListing) =>
    query.ref ? undefined : successorCandidates(tags.keys(), releases, query.rules, folder)

  const networkRefs = needed.map((tag) => ({
    version: tag,
    commit: listing.tags.get(tag) ?? '',
    nature: 'fixed' as const,
  }))
  const isWorthFetching =
    planning.request.stateFolder !== undefined ||
    (await needsAnyBuild(planning, recipe, [...first.targets, ...networkRefs])) ||
    candidatesIn(listing)?.isSuspicious
  if (!isWorthFetching) return first

  const named = query.ref ? first.targets.flatMap(({ tag }) => asList(tag)) : needed
  const retracted = await retractedReleases(planning, listing, query, { named, folder })
  const found = retracted.size > 0 ? await findVersions({ ...query, retracted: [...retracted.keys()] }) : first
  const built = [...found.targets, ...networkRefs].map(({ version }) => version)
  if (!query.ref) skipRetracted(planning, recipe.id, retracted, { listing, chosenBefore: first.targets, built })

  const remaining = found.listing ?? listing
  const candidates = candidatesIn(remaining)
  if (candidates) await warnIfMovedOn(planning, recipe.id, candidates, { listing: remaining, built })
  return { ...found, retracted }
}

/** The versions of a recipe that the request, the config and its network ask for. */
export async function targetsOf(
  planning: Planning,
  recipe: Recipe,
  upstream: RecipeUpstream,
): Promise<SourceVersion[]> {
  const name = { recipe: recipe.id }
  const query = versionQueryOf(planning, recipe)
  const first = await orFailed(planning, name, () => upstream.findVersions(query))
  if (first?.targets.length === 0) planning.skipped.push({ ...name, reason: `no release since ${query.since}` })
  const needed = await networkTags(planning, recipe, upstream.listTags)
  const found =
    first && (await orFailed(planning, name, () => reviewed(planning, recipe, upstream, { query, first, needed })))
  if (found?.unrecognised) skipWithWarning(planning, { ...name, version: found.unrecognised }, UNRECOGNISED)

  const targets = found?.targets ?? []
  const retracted: Retracted = found?.retracted ?? new Map()
  const tags = needed.filter((tag) => !targets.some(({ version }) => version === tag))
  if (tags.length > 0) {
    const networkQuery = { ...query, tags, retracted: [...retracted.keys()] }
    const more = await orFailed(planning, name, () => upstream.findVersions(networkQuery))
    targets.push(...(more?.targets ?? []))
  }
  for (const target of targets) {
    const retraction = target.tag === undefined ? undefined : retracted.get(target.tag)
    if (retraction) target.warning = retractionText(retraction)
  }
  return targets
}
