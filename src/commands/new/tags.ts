import { compareVersions } from '../../model/version/order.js'
import { parseVersion } from '../../model/version/parse.js'
import { type Release, type ReleaseRules, releasesAmong } from '../../model/version/select.js'

export interface TagPattern {
  /** What the node's tags have before the version. */
  prefix: string
  /** Globs for releases that look like pre-releases. */
  stable: string[]
  /** Set when no release is stable. */
  prereleases: boolean
  /** Newest first. */
  releases: Release[]
  /** The highest stable release, or else the highest. */
  newest?: string | undefined
  /** The prefixes of the other tags. */
  others: string[]
}

export interface TagHints {
  /** The folder of the node's go.mod, when it is known. */
  module?: string
  /** A version that is known to be the node's. */
  running?: string | undefined
}

const TIMESTAMP = /^-\d{10}$/
const TIMESTAMP_GLOB = '[0-9]'.repeat(10)

/** The chain registry's version may lack the tag's `v`, or its prefix. */
export function tagOfVersion(tags: string[], version: string): string | undefined {
  const spellings = [version, `v${version}`]
  const exact = spellings.find((name) => tags.includes(name))
  return exact ?? tags.find((tag) => spellings.some((name) => tag.endsWith(`/${name}`)))
}

function prefixCounts(tags: string[]): Map<string, number> {
  const counts = new Map<string, number>()
  for (const tag of tags) {
    const version = parseVersion(tag)
    if (version) counts.set(version.prefix, (counts.get(version.prefix) ?? 0) + 1)
  }
  return counts
}

export function rulesOf({ prefix, stable }: Pick<TagPattern, 'prefix' | 'stable'>): ReleaseRules {
  return { prefix, stable, include: [], exclude: [], prereleases: true }
}

export function patternWithPrefix(tags: string[], prefix: string): TagPattern {
  const versions = tags.map(parseVersion).filter((version) => version?.prefix === prefix)
  const hasTimestamps = versions.some((version) => TIMESTAMP.test(version?.suffix ?? ''))
  const timestampGlobs = [`${prefix}*.[0-9]-${TIMESTAMP_GLOB}`, `${prefix}*.[0-9][0-9]-${TIMESTAMP_GLOB}`]
  const stable = hasTimestamps ? timestampGlobs : []
  const releases = releasesAmong(tags, rulesOf({ prefix, stable }))
  const newest = releases.find((release) => release.stable) ?? releases[0]
  const others = [...prefixCounts(tags).keys()].filter((name) => name !== prefix).sort()
  return { prefix, stable, prereleases: newest?.stable === false, releases, newest: newest?.name, others }
}

/** Guesses from the names alone. */
export function tagPattern(tags: string[], { module, running }: TagHints): TagPattern {
  const counts = prefixCounts(tags)
  const runningTag = running && tagOfVersion(tags, running)
  const runningPrefix = runningTag ? parseVersion(runningTag)?.prefix : undefined
  const likely = [runningPrefix, `${module}/`, ''].find((prefix) => prefix !== undefined && counts.has(prefix))
  const byCount = [...counts].sort(([a, countA], [b, countB]) => countB - countA || compareVersions(a, b))
  const mostCommon = byCount[0]?.[0]
  return patternWithPrefix(tags, likely ?? mostCommon ?? '')
}
