import picomatch from 'picomatch'
import { ChainbakeError } from '../../core/errors.js'
import { imageTagOf } from './image-tag.js'
import { compareParsed, comparePrecedence, namesStage } from './order.js'
import { parseVersion, type Version } from './parse.js'

export interface ReleaseRules {
  /** What the node's own tags have before the version. */
  prefix?: string | undefined
  /** Globs for tags that are stable in spite of their spelling. */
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

export type FloatingKind = 'latest' | 'major' | 'minor'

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

function hasNoSuffix({ suffix }: Version): boolean {
  return suffix === '' || suffix.startsWith('+')
}

/** The tags that are versions of the node, stable or not, newest first. */
export function releasesAmong(tags: Iterable<string>, rules: ReleaseRules): Release[] {
  const included = rules.include.length > 0 ? tagMatcher(rules.include) : () => true
  const excluded = tagMatcher(rules.exclude)
  const declaredStable = tagMatcher(rules.stable)
  const own: Release[] = []
  const others: Release[] = []
  for (const name of tags) {
    if (!included(name) || excluded(name)) continue
    const ownVersion = versionUnder(rules.prefix ?? '', name)
    const version = ownVersion ?? (rules.prefix ? undefined : parseVersion(name))
    if (!version) continue
    // A glob admits another prefix only by spelling it out: `*` must not let in a nested module.
    const admitted = ownVersion || [...rules.include, ...rules.stable].some((glob) => glob.startsWith(version.prefix))
    const list = admitted ? own : others
    list.push({ name, version, stable: hasNoSuffix(version) || declaredStable(name) })
  }
  // Beside real versions, a long bare number is a date, a height or a short hash, and would outrank them for ever.
  const spelled = own.filter(({ name }) => !/^\d{4,}(?![.\d])/.test(name) || declaredStable(name))
  // A tag like v20210601 or 2021.06.01 may instead be a new numbering, so it stays, for plan to mention.
  const isDated = ({ name, version }: Release) => (version.numbers[0] ?? 0n) >= 1000n && !declaredStable(name)
  if (spelled.some((release) => release.stable && !isDated(release))) {
    for (const release of spelled.filter(isDated)) release.stable = false
  }
  // Where every version is spelled like `rewards-v0.7.0`, nothing else can be meant.
  const prefix = others[0]?.version.prefix ?? ''
  const unanimous =
    own.length === 0 && !prefix.includes('/') && others.every(({ version }) => version.prefix === prefix)
  return (unanimous ? others : spelled.length > 0 ? spelled : own).sort((a, b) => compareParsed(b, a))
}

/** The newest `latest` releases, and all from `since` on. With neither, the newest alone. */
export function chooseReleases(
  releases: Release[],
  { prereleases, latest, since }: { prereleases: boolean; latest?: number | undefined; since?: string | undefined },
): Release[] {
  const floor = since === undefined ? undefined : parseVersion(since)
  if (since !== undefined && !floor) {
    throw new ChainbakeError('usage', `since: ${JSON.stringify(since)} is not a version; give one such as v25.0.0`)
  }
  const count = latest ?? (floor ? 0 : 1)
  const eligible = releases.filter(({ stable }) => stable || prereleases)
  // A candidate for the next version must not hide a fix to the one that the chain runs.
  const newest = new Set([...eligible.slice(0, count), ...releases.filter(({ stable }) => stable).slice(0, count)])
  return eligible.filter((release) => newest.has(release) || (floor && comparePrecedence(release.version, floor) >= 0))
}

/** The newest tag above every stable release that is no step towards one, such as `v1.2.3-hotfix`. */
export function unrecognisedRelease(releases: Release[]): Release | undefined {
  const found = releases.find(({ stable, version }) => stable || !namesStage(version.suffix))
  return found?.stable ? undefined : found
}

function lineOf({ numbers: [major, minor = 0n] }: Version, kind: FloatingKind): string {
  return kind === 'latest' ? kind : kind === 'major' ? `v${major}` : `v${major}.${minor}`
}

/** The labels, such as `latest` and `v28`, of the lines whose highest stable release is this one. */
export function floatingLabels(name: string, releases: Release[], kinds: FloatingKind[]): string[] {
  const own = releases.find((release) => release.name === name)
  if (!own?.stable) return []
  return [...new Set(kinds)].flatMap((kind) => {
    const label = lineOf(own.version, kind)
    const highest = releases.find(({ stable, version }) => stable && lineOf(version, kind) === label)
    // A release called `v6` keeps its tag when `v6.1.0` comes out.
    const taken = kind !== 'latest' && releases.some((release) => imageTagOf(release.name) === label)
    return highest === own && !taken ? [label] : []
  })
}
