import { findRetracted, type RetractedBy } from '../../model/version/retractions.js'
import { shorten } from '../report/wording.js'
import { type Planning, skipWithWarning } from './planning.js'
import type { SourceVersion, TagListing, VersionQuery } from './upstream.js'

const MAX_RATIONALE_LENGTH = 200

export type Retracted = Map<string, RetractedBy>

/** `named` are the tags that are built whether or not they are retracted. `folder` has the node's go.mod. */
export function retractedReleases(
  { tagReader }: Planning,
  { url, tags, releases }: TagListing,
  { rules, latest, since }: VersionQuery,
  { named, folder }: { named: string[]; folder: string },
): Promise<Retracted> {
  const read = (tag: string) => tagReader.retractions(url, tags.get(tag) ?? '', folder)
  return findRetracted(releases, { prereleases: rules.prereleases, latest, since }, named, read)
}

export function retractionText({ tag, rationale }: RetractedBy): string {
  const why = rationale ? ` (${JSON.stringify(shorten(rationale, MAX_RATIONALE_LENGTH))})` : ''
  return `upstream retracted it in the go.mod of ${tag}${why}`
}

/** Lists the retracted releases that would have been built. */
export function skipRetracted(
  planning: Planning,
  recipe: string,
  retracted: Retracted,
  { listing, chosenBefore, built }: { listing: TagListing; chosenBefore: SourceVersion[]; built: string[] },
): void {
  const wasChosen = new Set(chosenBefore.map(({ version }) => version))
  const isBuilt = new Set(built)
  const replacement = listing.releases.find(({ name, stable }) => stable && !retracted.has(name))?.name
  let isAboveReplacement = true
  for (const { name, stable } of listing.releases) {
    if (name === replacement) isAboveReplacement = false
    const retraction = retracted.get(name)
    const wasHighest = isAboveReplacement && stable
    if (!retraction || isBuilt.has(name) || !(wasChosen.has(name) || wasHighest)) continue
    const advice = ['to build it anyway, name it with --ref']
    if (wasHighest && replacement) advice.push(`if latest already points to it, force a build of ${replacement}`)
    skipWithWarning(planning, { recipe, version: name }, [retractionText(retraction), ...advice].join('; '))
  }
}
