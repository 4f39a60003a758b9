import { compareParsed, comparePrecedence, hasPrereleaseWord } from './order.js'
import { parseVersion } from './parse.js'
import { hasNoSuffix, type Release, type ReleaseRules, tagMatcher } from './select.js'

/** These limit how many commits must be fetched for their dates. */
const LINES_PER_MAJOR = 2
const MAX_CANDIDATES = 64

/** Fewer than this can be work on an older version, which is normal. */
const LINES_FOR_RESTART = 2
const RELEASES_FOR_RESTART = 3

/** Such a prefix is the node's, and not that of a tool or a nested module. */
const NODE_PREFIX = /^(mainnet|releases?)[-_/]$/i

/** The stable releases with one major and minor number. */
interface MinorLine {
  first: Release
  last: Release
  count: number
}

/** The tags that would continue a chain's releases if they were made after its highest release. */
export interface SuccessorCandidates {
  highest: Release
  /** The highest tag of each other prefix. */
  renamed: Release[]
  lowerLines: MinorLine[]
  /** Whether the names are unusual even without their dates. */
  isSuspicious: boolean
}

export interface Successor {
  kind: 'prefix' | 'numbering'
  release: Release
}

function otherPrefixes(
  tags: Iterable<string>,
  releases: Release[],
  highest: Release,
  rules: ReleaseRules,
  folder: string,
) {
  const own = new Set(releases.map(({ name }) => name))
  const isExcluded = tagMatcher(rules.exclude)
  const ownPrefix = parseVersion(highest.name)?.prefix
  const byPrefix = new Map<string, Release>()
  for (const name of tags) {
    const version = own.has(name) ? undefined : parseVersion(name)
    if (!version || version.prefix === ownPrefix || !hasNoSuffix(version) || isExcluded(name)) continue
    const { prefix, numbers } = version
    const isNodePrefix = NODE_PREFIX.test(prefix)
    const isOtherModule = prefix.includes('/') && prefix !== `${folder}/` && !isNodePrefix
    // `snapshot-20240101` and `height-500` are not versions, unless the chain's own tags are also a single number.
    const isCounter = numbers.length === 1 && highest.version.numbers.length > 1
    if (isOtherModule || isCounter || hasPrereleaseWord(prefix)) continue
    if (!isNodePrefix && comparePrecedence(version, highest.version) <= 0) continue
    const release = { name, version, stable: true }
    const best = byPrefix.get(prefix)
    if (!best || compareParsed(release, best) > 0) byPrefix.set(prefix, release)
  }
  return [...byPrefix.values()].sort((a, b) => compareParsed(b, a))
}

const majorOf = ({ version }: Release) => version.numbers[0] ?? 0n
const minorOf = ({ version }: Release) => version.numbers[1] ?? 0n

function minorLines(newestFirst: Release[]): MinorLine[] {
  const lines: MinorLine[] = []
  for (const release of newestFirst) {
    const line = lines.at(-1)
    if (line && majorOf(line.last) === majorOf(release) && minorOf(line.last) === minorOf(release)) {
      line.first = release
      line.count++
    } else {
      lines.push({ first: release, last: release, count: 1 })
    }
  }
  return lines
}

function highestOfEachMajor(lines: MinorLine[]): MinorLine[] {
  return lines.filter((line, index) => {
    const above = lines[index - LINES_PER_MAJOR]
    return !above || majorOf(above.last) !== majorOf(line.last)
  })
}

function isRestart(lines: MinorLine[]): boolean {
  const releaseCount = lines.reduce((sum, line) => sum + line.count, 0)
  return lines.length >= LINES_FOR_RESTART || releaseCount >= RELEASES_FOR_RESTART
}

/** `releases` are newest first. `folder` is that of the node's go.mod, which may be the prefix of its tags. */
export function successorCandidates(
  tags: Iterable<string>,
  releases: Release[],
  rules: ReleaseRules,
  folder = '.',
): SuccessorCandidates | undefined {
  const stable = releases.filter((release) => release.stable)
  const [highest] = stable
  if (!highest) return undefined
  const renamed = otherPrefixes(tags, releases, highest, rules, folder).slice(0, MAX_CANDIDATES)
  // A numbering usually restarts low, so the lowest lines are kept.
  const lines = highestOfEachMajor(minorLines(stable).slice(1)).slice(-MAX_CANDIDATES)
  const lowerLines = isRestart(lines) ? lines : []
  if (renamed.length === 0 && lowerLines.length === 0) return undefined

  // For example v1.6.0 in a repository that has no v1.0.
  const major = majorOf(highest)
  const lacksStart = major > 0n && !releases.some((release) => majorOf(release) === major && minorOf(release) === 0n)
  return { highest, renamed, lowerLines, isSuspicious: renamed.length > 0 || lacksStart }
}

/** The tags whose dates `successorAmong` asks about. */
export function tagsToDate({ renamed, lowerLines }: SuccessorCandidates): string[] {
  return [...renamed, ...lowerLines.map(({ first }) => first)].map(({ name }) => name)
}

/** A patch to a line that already existed is a backport. Only lines that started after the highest release count. */
export function successorAmong(
  candidates: SuccessorCandidates,
  isLater: (tag: string) => boolean,
): Successor | undefined {
  const renamed = candidates.renamed.find(({ name }) => isLater(name))
  if (renamed) return { kind: 'prefix', release: renamed }
  const newLines = candidates.lowerLines.filter(({ first }) => isLater(first.name))
  const [highestNew] = newLines
  if (highestNew && isRestart(newLines)) return { kind: 'numbering', release: highestNew.last }
  return undefined
}
