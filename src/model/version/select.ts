import picomatch from 'picomatch'
import { ChainbakeError } from '../../core/errors.js'
import { unique } from '../../core/lists.js'
import { imageTagOf } from './image-tag.js'
import { compareParsed, comparePrecedence, hasPrereleaseWord } from './order.js'
import { parseVersion, type Version } from './parse.js'

export interface ReleaseRules {
  /** What the node's own tags have before the version. */
  prefix?: string | undefined
  /** Globs for tags that are stable although they look like pre-releases. */
  stable: string[]
  include: string[]
  exclude: string[]
  prereleases: boolean
}

export interface Release {
  name: string
  version: Version
  stable: boolean
}

export interface ReleaseChoice {
  prereleases: boolean
  latest?: number | undefined
  since?: string | undefined
}

export type FloatingKind = 'latest' | 'major' | 'minor'

const BARE_NUMBER = /^\d{4,}(?![.\d])/
const LOWEST_DATE = 1000n

/** Tags are not paths: `*` also matches a slash, and only `*`, `?`, `[…]` and `{…}` are special. */
export function tagMatcher(globs: string[]): (tag: string) => boolean {
  const flat = (text: string) => text.replaceAll('/', '\u2215')
  const literal = (glob: string) => flat(glob).replace(/[+()|]/g, '\\$&')
  const options = { dot: true, nonegate: true, noextglob: true, posix: true }
  const patterns = globs.filter(Boolean).map((glob) => picomatch.makeRe(literal(glob), options))
  return (tag) => patterns.some((pattern) => pattern.test(flat(tag)))
}

/** Reads a tag as a version of the node: undefined when it has another prefix, as a nested module's does. */
function versionUnder(prefix: string, tag: string): Version | undefined {
  if (!tag.startsWith(prefix)) return undefined
  const version = parseVersion(tag.slice(prefix.length))
  return version?.prefix === '' ? version : undefined
}

export function hasNoSuffix({ suffix }: Version): boolean {
  return suffix === '' || suffix.startsWith('+')
}

type TagTest = (tag: string) => boolean

/** `20240101` or `1234567` is a date, a block height or a short hash. It is a release only when there is no other. */
function withoutBareNumbers(releases: Release[], isDeclaredStable: TagTest): Release[] {
  const versions = releases.filter(({ name }) => !BARE_NUMBER.test(name) || isDeclaredStable(name))
  return versions.length > 0 ? versions : releases
}

/**
 * `v20210601` or `2021.06.01` may be one dated tag, or the start of a new numbering. Next to ordinary stable versions
 * it would be the highest for ever, so it does not count as stable. It stays in the list, so that plan can mention it.
 */
function withDatesUnstable(releases: Release[], isDeclaredStable: TagTest): Release[] {
  const isDate = ({ name, version }: Release) => (version.numbers[0] ?? 0n) >= LOWEST_DATE && !isDeclaredStable(name)
  if (!releases.some((release) => release.stable && !isDate(release))) return releases
  return releases.map((release) => (isDate(release) ? { ...release, stable: false } : release))
}

/** When every tag looks like `rewards-v0.7.0`, that prefix is the node's. A prefix with `/` is a nested module's. */
function shareOnePrefix(releases: Release[]): boolean {
  const prefix = releases[0]?.version.prefix ?? ''
  return !prefix.includes('/') && releases.every(({ version }) => version.prefix === prefix)
}

const newestFirst = (releases: Release[]) => releases.sort((a, b) => compareParsed(b, a))

/** The tags that are versions of the node, stable or not, newest first. */
export function releasesAmong(tags: Iterable<string>, rules: ReleaseRules): Release[] {
  const isIncluded = rules.include.length > 0 ? tagMatcher(rules.include) : () => true
  const isExcluded = tagMatcher(rules.exclude)
  const isDeclaredStable = tagMatcher(rules.stable)
  const globs = [...rules.include, ...rules.stable]
  const own: Release[] = []
  const otherPrefixes: Release[] = []
  for (const name of tags) {
    if (!isIncluded(name) || isExcluded(name)) continue
    const ownVersion = versionUnder(rules.prefix ?? '', name)
    if (!ownVersion && rules.prefix) continue
    const version = ownVersion ?? parseVersion(name)
    if (!version) continue
    const release = { name, version, stable: hasNoSuffix(version) || isDeclaredStable(name) }
    // A glob accepts another prefix only when it starts with it: `*` must not accept a nested module.
    if (ownVersion || globs.some((glob) => glob.startsWith(version.prefix))) own.push(release)
    else otherPrefixes.push(release)
  }
  if (own.length === 0) return shareOnePrefix(otherPrefixes) ? newestFirst(otherPrefixes) : []
  const versions = withoutBareNumbers(own, isDeclaredStable)
  return newestFirst(withDatesUnstable(versions, isDeclaredStable))
}

/** The newest `latest` releases, and all from `since` on. With neither, the newest alone. */
export function chooseReleases(releases: Release[], { prereleases, latest, since }: ReleaseChoice): Release[] {
  const floor = since === undefined ? undefined : parseVersion(since)
  if (since !== undefined && !floor) {
    throw new ChainbakeError('usage', `since: ${JSON.stringify(since)} is not a version; give one such as v25.0.0`)
  }
  const count = latest ?? (floor ? 0 : 1)
  const stable = releases.filter((release) => release.stable)
  const eligible = prereleases ? releases : stable
  // A candidate for the next version must not hide a fix to the one that the chain runs.
  const newest = new Set([...eligible.slice(0, count), ...stable.slice(0, count)])
  return eligible.filter((release) => newest.has(release) || (floor && comparePrecedence(release.version, floor) >= 0))
}

/** The newest tag above every stable release that is not a pre-release, such as `v1.2.3-hotfix`. */
export function unrecognisedRelease(releases: Release[]): Release | undefined {
  const found = releases.find(({ stable, version }) => stable || !hasPrereleaseWord(version.suffix))
  return found?.stable ? undefined : found
}

function lineOf({ numbers: [major, minor = 0n] }: Version, kind: FloatingKind): string {
  if (kind === 'latest') return kind
  return kind === 'major' ? `v${major}` : `v${major}.${minor}`
}

/** Gives a tag the labels, such as `latest` and `v28`, of the lines in which it is the highest stable release. */
export function floatingLabeller(newestFirst: Release[], kinds: FloatingKind[]): (tag: string) => string[] {
  const labelsByTag = new Map<string, string[]>()
  // A release called `v6` keeps its tag when `v6.1.0` comes out.
  const hasVersionLabels = kinds.some((kind) => kind !== 'latest')
  const taken = new Set(hasVersionLabels ? newestFirst.map(({ name }) => imageTagOf(name)) : [])
  for (const kind of unique(kinds)) {
    for (const { name, version, stable } of newestFirst) {
      const label = lineOf(version, kind)
      if (!stable || taken.has(label)) continue
      taken.add(label)
      labelsByTag.set(name, [...(labelsByTag.get(name) ?? []), label])
    }
  }
  return (tag) => labelsByTag.get(tag) ?? []
}
