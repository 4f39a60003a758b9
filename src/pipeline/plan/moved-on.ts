import { messageOf } from '../../core/errors.js'
import type { Release } from '../../model/version/select.js'
import { type Successor, type SuccessorCandidates, successorAmong, tagsToDate } from '../../model/version/successors.js'
import { type Planning, skipWithWarning } from './planning.js'
import type { TagListing } from './upstream.js'

const MAX_LISTED = 5

function prefixAdvice({ version }: Release): string {
  const follow = version.prefix ? `set releases.prefix = ${JSON.stringify(version.prefix)}` : 'remove releases.prefix'
  return `to follow these tags, ${follow}; if they are not the node's, add them to header.exclude_patterns`
}

function numberingAdvice(successor: Release, releases: Release[]): string {
  const above = releases.slice(0, releases.indexOf(successor)).filter(({ stable }) => stable)
  const names = above.map(({ name }) => name)
  const tags = names.length > MAX_LISTED ? `the tags from ${names.at(-1)} to ${names[0]}` : names.join(', ')
  return `to follow the lower numbers, add ${tags} to header.exclude_patterns; to build both, set since in the config`
}

function reasonFor({ kind, release }: Successor, highest: Release, releases: Release[]): string {
  const advice = kind === 'prefix' ? prefixAdvice(release) : numberingAdvice(release, releases)
  const difference = kind === 'prefix' ? 'has another prefix' : 'has a lower number'
  return `upstream seems to have moved on from ${highest.name}: this tag is more recent, but ${difference}; ${advice}`
}

/** Without this, a chain that renames or renumbers its releases would stay on its last old one, with no error. */
export async function warnIfMovedOn(
  planning: Planning,
  recipe: string,
  candidates: SuccessorCandidates,
  { listing, built }: { listing: TagListing; built: string[] },
): Promise<void> {
  const { context, tagReader } = planning
  const commitOf = (tag: string) => listing.tags.get(tag) ?? ''
  const base = commitOf(candidates.highest.name)
  const commits = tagsToDate(candidates).map(commitOf)
  let later: string[]
  try {
    later = await tagReader.laterCommits(listing.url, base, commits)
  } catch (error) {
    context.signal.throwIfAborted()
    context.log.warn(`${recipe}: could not check whether upstream has moved on to other tags: ${messageOf(error)}`)
    return
  }
  const successor = successorAmong(candidates, (tag) => later.includes(commitOf(tag)))
  if (!successor || built.includes(successor.release.name)) return
  const reason = reasonFor(successor, candidates.highest, listing.releases)
  skipWithWarning(planning, { recipe, version: successor.release.name }, reason)
}
