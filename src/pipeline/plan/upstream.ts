import { pathToFileURL } from 'node:url'
import { describeFolder } from '../../adapters/git/folder.js'
import { BRANCHES, type RefLister, refsUnder, TAGS } from '../../adapters/git/refs.js'
import type { Refs } from '../../adapters/git/smart-http.js'
import { findCommit, type Snapshot } from '../../adapters/git/snapshot.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { memo } from '../../core/memo.js'
import { closest } from '../../core/suggest.js'
import type { Repo } from '../../model/recipe/repo.js'
import { compareVersions } from '../../model/version/order.js'
import {
  chooseReleases,
  type FloatingKind,
  floatingLabels,
  type ReleaseRules,
  releasesAmong,
  unrecognisedRelease,
} from '../../model/version/select.js'
import { shortCommit, type Wanted } from './decision.js'

const SUGGESTIONS = 3

/** One version of a source, resolved to its commit. */
export interface SourceVersion extends Omit<Wanted, 'platforms'> {
  source: Repo
  /** Set when the version is a git tag. */
  tag?: string
  /** Of its floating tags, such as `latest` and `v28`. */
  labels: string[]
  /** Set for a folder, which needs no fetch. */
  snapshot?: Snapshot
}

/** Which versions are wanted. */
export interface VersionQuery {
  ref?: string | undefined
  latest?: number | undefined
  since?: string | undefined
  floating: FloatingKind[]
  rules: ReleaseRules & { source: 'tags' | 'github' }
}

export interface FoundVersions {
  /** Newest first. */
  targets: SourceVersion[]
  /** A tag that may be the newest release, but that the rules do not count as stable. */
  unrecognised?: string
}

/** Finds the wanted versions of one repository. It asks the server once for all its recipes. */
export function upstreamOf(
  context: Context,
  repo: Repo,
  listRefs: RefLister,
): (query: VersionQuery) => Promise<FoundVersions> {
  const url = repo.kind === 'folder' ? pathToFileURL(repo.location).href : repo.location
  const source: Repo = { kind: 'git', location: url }
  const listed = memo<Refs>()
  const released = memo<Set<string>>()

  async function releasesOf(tags: Refs, rules: VersionQuery['rules']) {
    if (rules.source === 'tags' || repo.kind === 'folder') return releasesAmong(tags.keys(), rules)
    const { releasedTags } = await import('../../adapters/github/releases.js')
    const names = await released(url, () => releasedTags(context, url))
    return releasesAmong(
      [...tags.keys()].filter((tag) => names.has(tag)),
      rules,
    )
  }

  return async (query) => {
    const { ref, rules, floating } = query
    if (repo.kind === 'folder' && !ref) return { targets: [await folderTarget(context, repo, rules)] }
    const prefixes = ref ? [TAGS, BRANCHES, ...(isOtherRef(ref) ? [ref] : [])] : [TAGS]
    const refs = await listed(prefixes.join(' '), () => listRefs(url, prefixes))
    const tags = refsUnder(refs, TAGS)
    const named = ref?.startsWith(TAGS) ? ref.slice(TAGS.length) : ref
    if (ref && !tags.has(named ?? '')) {
      return { targets: [{ ...(await untagged(context, url, refs, ref)), source, labels: [] }] }
    }

    const releases = await releasesOf(tags, rules)
    const names = named ? [named] : chooseReleases(releases, { ...query, ...rules }).map(({ name }) => name)
    if (names.length === 0 && !releases.some(({ stable }) => stable || rules.prereleases)) {
      throw noRelease(url, tags, rules, releases[0]?.name)
    }
    const targets = names.map((tag): SourceVersion => {
      const labels = floatingLabels(tag, releases, floating)
      return { version: tag, tag, commit: tags.get(tag) ?? '', nature: 'fixed', source, labels }
    })
    return { targets, unrecognised: named || rules.prereleases ? undefined : unrecognisedRelease(releases)?.name }
  }
}

/** Such as `refs/pull/7/head`. */
function isOtherRef(ref: string): boolean {
  return /^(HEAD|refs\/(?!tags\/|heads\/)[^\s\p{Cc}]+)$/u.test(ref)
}

async function untagged(context: Context, url: string, refs: Refs, ref: string): Promise<Omit<Wanted, 'platforms'>> {
  const head = refs.get(ref) ?? refs.get(BRANCHES + ref)
  if (head) {
    const version = ref.replace(/^refs\/(heads\/)?/, '')
    if (!refs.has(TAGS + version)) return { version, commit: head, nature: 'moving' }
    // A branch must not take the image of the release with the same name.
    return { version: shortCommit(head), commit: head, nature: 'fixed' }
  }
  const [anyCommit] = refs.values()
  const isHash = /^[0-9a-f]{4,64}$/i.test(ref)
  if (isHash && anyCommit) {
    const hash = ref.toLowerCase()
    const commit = [...refs.values()].includes(hash) ? hash : await findCommit(context, url, hash, anyCommit)
    if (commit) return { version: shortCommit(commit), commit, nature: 'fixed' }
  }
  const fix = !anyCommit ? 'it is empty' : isHash ? 'check the hash, or give more of it' : nearNames(ref, refs)
  throw new ChainbakeError('source', `${url} has no tag, branch or commit ${JSON.stringify(ref)}; ${fix}`)
}

function nearNames(ref: string, refs: Refs): string {
  const tags = [...refsUnder(refs, TAGS).keys()].sort((a, b) => compareVersions(b, a))
  const branches = [...refsUnder(refs, BRANCHES).keys()]
  // `1.2` may stand for `v1.2.3`.
  const bare = ref.replace(/^v/i, '')
  const completions = tags.filter((tag) => tag.replace(/^(.*\/)?v?/i, '').startsWith(bare))
  const near = new Set([...completions.slice(0, SUGGESTIONS), closest(ref, [...tags, ...branches]) ?? []].flat())
  if (near.size > 0) return `did you mean ${[...near].map((name) => JSON.stringify(name)).join(' or ')}?`
  return `it has the likes of ${[...tags.slice(0, SUGGESTIONS), ...branches.slice(0, SUGGESTIONS)].join(', ')}`
}

function noRelease(url: string, tags: Refs, rules: VersionQuery['rules'], newest?: string): ChainbakeError {
  const examples = [...tags.keys()].slice(-3).join(', ')
  const keys = `releases.prefix, header.include_patterns${rules.source === 'github' ? ', releases.source' : ''}`
  const cause = newest
    ? `has no stable release; build its newest version, ${newest}, with --ref, or set releases.stable or releases.prereleases`
    : tags.size > 0
      ? `has no tag that counts as a release, only the likes of ${examples}; check ${keys} and header.exclude_patterns, or give --ref`
      : 'has no tags; name a branch or commit with --ref'
  return new ChainbakeError('source', `${url} ${cause}`)
}

async function folderTarget(context: Context, source: Repo, rules: ReleaseRules): Promise<SourceVersion> {
  const snapshot = await describeFolder(context, source.location)
  const { commit, changed, tags } = snapshot
  const tag = changed ? undefined : releasesAmong(tags, rules)[0]?.name
  const version = tag ?? ['dev', shortCommit(commit), commit && changed && 'dirty'].filter(Boolean).join('-')
  return { version, tag, commit, nature: changed ? 'changed' : 'fixed', source, labels: [], snapshot }
}
