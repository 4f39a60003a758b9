import { laterCommits } from '../../adapters/git/commit-order.js'
import { readRetractions } from '../../adapters/git/retractions.js'
import type { Refs } from '../../adapters/git/smart-http.js'
import type { Context } from '../../core/context.js'
import { findRetracted } from '../../model/version/retractions.js'
import { successorAmong, successorCandidates, tagsToDate } from '../../model/version/successors.js'
import { patternWithPrefix, rulesOf, type TagHints, type TagPattern, tagPattern } from './tags.js'

/** The node's tags in one repository. */
export interface NodeVersions extends TagPattern {
  /** The highest tag of a prefix that upstream no longer uses. */
  abandoned?: string
  /** A lower release that is more recent than `newest`, after the numbering seems to have restarted. */
  restarted?: string
}

interface TaggedRepository {
  url: string
  tags: Refs
}

async function withoutRetracted(
  context: Context,
  { url, tags }: TaggedRepository,
  pattern: TagPattern,
  folder: string,
) {
  const read = (tag: string) => readRetractions(context, { url, commit: tags.get(tag) ?? '' }, folder)
  const rules = { prereleases: pattern.prereleases }
  const retracted = await findRetracted(pattern.releases, rules, [], read)
  const releases = pattern.releases.filter(({ name }) => !retracted.has(name))
  const newest = releases.find(({ stable }) => stable) ?? releases[0]
  return newest ? { ...pattern, releases, newest: newest.name } : pattern
}

async function findSuccessor(context: Context, { url, tags }: TaggedRepository, pattern: TagPattern, folder: string) {
  const candidates = successorCandidates(tags.keys(), pattern.releases, rulesOf(pattern), folder)
  if (!candidates) return undefined
  const commitOf = (tag: string) => tags.get(tag) ?? ''
  const base = commitOf(candidates.highest.name)
  const later = await laterCommits(context, url, base, tagsToDate(candidates).map(commitOf))
  // A higher version on the same commit is the later name for it.
  const isRenamed = (tag: string) => commitOf(tag) === base && candidates.renamed.some(({ name }) => name === tag)
  return successorAmong(candidates, (tag) => later.includes(commitOf(tag)) || isRenamed(tag))
}

/** Starts with what the names suggest, and follows upstream when its later releases have another prefix. */
export async function findNodeVersions(
  context: Context,
  repository: TaggedRepository,
  hints: TagHints & { module: string; keepPrefix: boolean },
): Promise<NodeVersions> {
  const names = [...repository.tags.keys()]
  const pattern = await withoutRetracted(context, repository, tagPattern(names, hints), hints.module)
  const successor = await findSuccessor(context, repository, pattern, hints.module)
  if (successor?.kind === 'numbering') return { ...pattern, restarted: successor.release.name }
  if (!successor || hints.keepPrefix) return pattern
  const current = patternWithPrefix(names, successor.release.version.prefix)
  return { ...(await withoutRetracted(context, repository, current, hints.module)), abandoned: pattern.newest }
}
