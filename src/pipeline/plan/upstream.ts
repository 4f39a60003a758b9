import { pathToFileURL } from 'node:url'
import { describeFolder, type FolderState } from '../../adapters/git/folder.js'
import { BRANCHES, type RefLister, refsUnder, TAGS } from '../../adapters/git/refs.js'
import type { Refs } from '../../adapters/git/smart-http.js'
import { findCommit, type Snapshot } from '../../adapters/git/snapshot.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { unique } from '../../core/lists.js'
import { memo } from '../../core/memo.js'
import { closest } from '../../core/suggest.js'
import type { Repo } from '../../model/recipe/repo.js'
import { compareVersions, newestFirstByName } from '../../model/version/order.js'
import {
  chooseReleases,
  type FloatingKind,
  floatingLabeller,
  type Release,
  type ReleaseRules,
  releasesAmong,
  unrecognisedRelease,
} from '../../model/version/select.js'
import { type ResolvedRef, shortCommit } from './decision.js'

const SUGGESTIONS = 3

/** One version of a source, resolved to its commit. */
export interface SourceVersion extends ResolvedRef {
  source: Repo
  /** Set when the version is a git tag. */
  tag?: string
  /** The names of its floating tags, such as `latest` and `v28`. */
  labels: string[]
  /** The higher releases that are retracted. Its floating tags may move back from them. */
  supersedes?: string[]
  /** What the users of its images should know. */
  warning?: string
  /** Set for a folder, which needs no fetch. */
  snapshot?: Snapshot
}

/** Which versions are wanted. */
export interface VersionQuery {
  ref?: string | undefined
  /** Exactly these tags, which are known to exist. */
  tags?: string[]
  latest?: number | undefined
  since?: string | undefined
  /** These do not count as releases. */
  retracted?: string[]
  floating: FloatingKind[]
  rules: ReleaseRules & { source: 'tags' | 'github' }
}

/** A repository's tags, and those of them that are a recipe's releases, newest first. */
export interface TagListing {
  url: string
  tags: Refs
  releases: Release[]
}

export interface FoundVersions {
  /** Unset for a branch, a commit or a folder. */
  listing?: TagListing
  /** Newest first. */
  targets: SourceVersion[]
  /** A tag that may be the newest release, but that the rules do not count as stable. */
  unrecognised?: string
}

export type VersionFinder = (query: VersionQuery) => Promise<FoundVersions>

/** Finds the wanted versions of one repository. It asks the server once for all its recipes. */
export function upstreamOf(context: Context, repo: Repo, listRefs: RefLister): VersionFinder {
  const url = repo.kind === 'folder' ? pathToFileURL(repo.location).href : repo.location
  const source: Repo = { kind: 'git', location: url }
  const listed = memo<Refs>()
  const released = memo<Set<string>>()

  async function releasesOf(tags: Refs, rules: VersionQuery['rules']) {
    if (rules.source === 'tags' || repo.kind === 'folder') return releasesAmong(tags.keys(), rules)
    const { releasedTags } = await import('../../adapters/github/releases.js')
    const names = await released(url, () => releasedTags(context, url))
    const releasedNames = [...tags.keys()].filter((tag) => names.has(tag))
    return releasesAmong(releasedNames, rules)
  }

  function refsUnderPrefixes(prefixes: string[]): Promise<Refs> {
    return listed(prefixes.join(' '), () => listRefs(url, prefixes))
  }

  async function listingOf(refs: Refs, { rules, retracted }: VersionQuery): Promise<TagListing> {
    const tags = refsUnder(refs, TAGS)
    const releases = await releasesOf(tags, rules)
    const isRetracted = new Set(retracted)
    return { url, tags, releases: releases.filter(({ name }) => !isRetracted.has(name)) }
  }

  function tagTargets(
    names: string[],
    listing: TagListing,
    { floating, retracted = [] }: VersionQuery,
  ): SourceVersion[] {
    const labelsOf = floatingLabeller(listing.releases, floating)
    return names.map((tag) => {
      const labels = labelsOf(tag)
      const supersedes = labels.length > 0 ? retracted.filter((other) => compareVersions(other, tag) > 0) : []
      return { version: tag, tag, commit: listing.tags.get(tag) ?? '', nature: 'fixed', source, labels, supersedes }
    })
  }

  async function taggedVersions(refs: Refs, names: string[], query: VersionQuery): Promise<FoundVersions> {
    const listing = await listingOf(refs, query)
    return { listing, targets: tagTargets(names, listing, query) }
  }

  async function namedVersion(ref: string, query: VersionQuery): Promise<FoundVersions> {
    const prefixes = isOtherRef(ref) ? [TAGS, BRANCHES, ref] : [TAGS, BRANCHES]
    const refs = await refsUnderPrefixes(prefixes)
    const tag = ref.startsWith(TAGS) ? ref.slice(TAGS.length) : ref
    if (refs.has(TAGS + tag)) return taggedVersions(refs, [tag], query)
    const resolved = await branchOrCommit(context, url, refs, ref)
    return { targets: [{ ...resolved, source, labels: [] }] }
  }

  async function newestVersions(query: VersionQuery): Promise<FoundVersions> {
    const { rules, latest, since, retracted } = query
    const listing = await listingOf(await refsUnderPrefixes([TAGS]), query)
    const { tags, releases } = listing
    const hasRelease = releases.some(({ stable }) => stable || rules.prereleases)
    if (!hasRelease && !retracted) throw noReleaseError(url, tags, rules, releases[0]?.name)
    const chosen = chooseReleases(releases, { prereleases: rules.prereleases, latest, since })
    const names = chosen.map(({ name }) => name)
    const unrecognised = rules.prereleases ? undefined : unrecognisedRelease(releases)?.name
    return { listing, targets: tagTargets(names, listing, query), unrecognised }
  }

  return async (query) => {
    if (query.tags) return taggedVersions(await refsUnderPrefixes([TAGS]), query.tags, query)
    if (query.ref) return namedVersion(query.ref, query)
    if (repo.kind === 'folder') return { targets: [await folderTarget(context, repo, query.rules)] }
    return newestVersions(query)
  }
}

/** Such as `refs/pull/7/head`. */
function isOtherRef(ref: string): boolean {
  return /^(HEAD|refs\/(?!tags\/|heads\/)[^\s\p{Cc}]+)$/u.test(ref)
}

async function branchOrCommit(context: Context, url: string, refs: Refs, ref: string): Promise<ResolvedRef> {
  const head = refs.get(ref) ?? refs.get(BRANCHES + ref)
  if (head) {
    const version = ref.replace(/^refs\/(heads\/)?/, '')
    if (!refs.has(TAGS + version)) return { version, commit: head, nature: 'moving' }
    // A branch must not take the image of the release with the same name.
    return { version: shortCommit(head), commit: head, nature: 'fixed' }
  }
  const notFound = (fix: string) =>
    new ChainbakeError('source', `${url} has no tag, branch or commit ${JSON.stringify(ref)}; ${fix}`)
  const commits = [...refs.values()]
  const [anyCommit] = commits
  if (!anyCommit) throw notFound('it is empty')
  if (!/^[0-9a-f]{4,64}$/i.test(ref)) throw notFound(similarNames(ref, refs))

  const hash = ref.toLowerCase()
  const commit = commits.includes(hash) ? hash : await findCommit(context, url, hash, anyCommit)
  if (!commit) throw notFound('check the hash, or give more of it')
  return { version: shortCommit(commit), commit, nature: 'fixed' }
}

function similarNames(ref: string, refs: Refs): string {
  const tags = newestFirstByName(refsUnder(refs, TAGS).keys())
  const branches = [...refsUnder(refs, BRANCHES).keys()]
  // `1.2` may mean `v1.2.3`.
  const bare = ref.replace(/^v/i, '')
  const completions = tags.filter((tag) => tag.replace(/^(.*\/)?v?/i, '').startsWith(bare))
  const similar = completions.slice(0, SUGGESTIONS)
  const respelled = closest(ref, [...tags, ...branches])
  if (respelled) similar.push(respelled)
  if (similar.length > 0) {
    const quoted = unique(similar).map((name) => JSON.stringify(name))
    return `did you mean ${quoted.join(' or ')}?`
  }
  const examples = [...tags.slice(0, SUGGESTIONS), ...branches.slice(0, SUGGESTIONS)]
  return `it has refs such as ${examples.join(', ')}`
}

function noReleaseError(url: string, tags: Refs, rules: VersionQuery['rules'], newest?: string): ChainbakeError {
  if (newest) {
    const fix = `build its newest version, ${newest}, with --ref, or set releases.stable or releases.prereleases`
    return new ChainbakeError('source', `${url} has no stable release; ${fix}`)
  }
  if (tags.size === 0) return new ChainbakeError('source', `${url} has no tags; name a branch or commit with --ref`)

  const examples = [...tags.keys()].slice(-SUGGESTIONS).join(', ')
  const keys = ['releases.prefix', 'header.include_patterns']
  if (rules.source === 'github') keys.push('releases.source')
  const fix = `check ${keys.join(', ')} and header.exclude_patterns, or give --ref`
  return new ChainbakeError(
    'source',
    `${url} has no tag that counts as a release, only tags such as ${examples}; ${fix}`,
  )
}

function developmentVersion({ commit, changed }: FolderState): string {
  if (!commit) return 'dev'
  return changed ? `dev-${shortCommit(commit)}-dirty` : `dev-${shortCommit(commit)}`
}

async function folderTarget(context: Context, source: Repo, rules: ReleaseRules): Promise<SourceVersion> {
  const snapshot = await describeFolder(context, source.location)
  const { commit, changed, tags } = snapshot
  const tag = changed ? undefined : releasesAmong(tags, rules)[0]?.name
  const version = tag ?? developmentVersion(snapshot)
  return { version, tag, commit, nature: changed ? 'changed' : 'fixed', source, labels: [], snapshot }
}
