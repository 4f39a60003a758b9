import { comparePrecedence } from '../version/order.js'
import { parseVersion, type Version } from '../version/parse.js'
import type { Release } from '../version/select.js'

/** A release of the repository, with the commit that its tag names. */
export interface TaggedRelease extends Release {
  commit: string
}

/** A version that a text names. */
export interface Mention {
  name: string
  version: Version
  /** Unset when the repository has no such release. */
  release?: TaggedRelease
}

const MAX_TEXT_LENGTH = 100_000
const MAX_MENTIONS = 500
/** `v5`, `v5.0` or `5.0.2`, and ahead of it what may be a suffix. */
const VERSION = /(?<![a-z\d]|\d\.)(v\d{1,9}(?:\.\d{1,9}){0,4}|\d{1,9}(?:\.\d{1,9}){2,4})(?=([\w.+-]{0,64}))/gi
/** Where a version ends and the rest of a sentence or of a file's name begins. */
const AFTER_VERSION =
  /[-_](linux|darwin|macos|windows|amd64|arm64|x86|aarch64|binaries|checksums).*|\.[a-z.].*|[._-]+$/i
const SHORT_VERSION = /(?<![a-z\d])v\d{1,9}(?:\.\d{1,9})?(?![a-z\d]|\.\d)/gi
const COMMIT = /\b[0-9a-f]{40}\b/g

export function mentionOf(release: TaggedRelease): Mention {
  return { name: release.name, version: release.version, release }
}

/** The release that is spelled so, with or without a `v` or the repository's prefix. */
export function releaseSpelled(text: string, releases: TaggedRelease[]): TaggedRelease | undefined {
  const exact = releases.find(({ name }) => name === text)
  const wanted = parseVersion(text)
  if (exact || wanted?.prefix !== '') return exact
  const isSame = ({ version }: Release) =>
    version.numbers.length === wanted.numbers.length &&
    version.suffix.toLowerCase() === wanted.suffix.toLowerCase() &&
    comparePrecedence(version, wanted) === 0
  return releases.find(isSame)
}

/** Of several tags on one commit, the stable one is the release. */
export function releaseAt(commit: string, releases: TaggedRelease[]): TaggedRelease | undefined {
  const there = releases.filter((release) => release.commit.startsWith(commit))
  return there.find(({ stable }) => stable) ?? there[0]
}

/** The versions in a text, by number or by commit. One that is not a release counts only if it has three numbers. */
export function mentionsIn(fullText: string, releases: TaggedRelease[]): Mention[] {
  const text = fullText.slice(0, MAX_TEXT_LENGTH)
  const spellings = [...text.matchAll(VERSION)].map(([, numbers = '', rest = '']) => ({
    long: numbers + rest,
    short: numbers + rest.replace(AFTER_VERSION, ''),
  }))
  const byNumber = spellings.slice(0, MAX_MENTIONS).flatMap(({ long, short }): Mention[] => {
    const release = releaseSpelled(long, releases) ?? releaseSpelled(short, releases)
    if (release) return [mentionOf(release)]
    const version = parseVersion(short)
    return version && version.numbers.length >= 3 ? [{ name: short, version }] : []
  })
  const commits = (text.match(COMMIT) ?? []).slice(0, MAX_MENTIONS)
  const byCommit = commits.flatMap((commit) => releaseAt(commit, releases) ?? [])
  return [...byNumber, ...byCommit.map(mentionOf)]
}

/** Versions such as `v5` and `v5.1`, which stand for several releases. */
export function shortVersionsIn(text: string): Mention[] {
  const names = text.slice(0, MAX_TEXT_LENGTH).match(SHORT_VERSION) ?? []
  return names.slice(0, MAX_MENTIONS).flatMap((name) => {
    const version = parseVersion(name)
    return version ? [{ name, version }] : []
  })
}

/** One mention for each commit, and for each version that is not a release. Newest first. */
export function distinct(mentions: Mention[]): Mention[] {
  const kept = new Map<string, Mention>()
  for (const mention of mentions.toSorted((a, b) => comparePrecedence(b.version, a.version))) {
    const key = mention.release?.commit ?? mention.name.replace(/^v/i, '')
    if (!kept.has(key)) kept.set(key, mention)
  }
  return [...kept.values()]
}
