import { mkdir } from 'node:fs/promises'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { GitError } from './fault.js'
import { git, remoteGit, tryGit } from './run.js'

const SHA256_LENGTH = 64

/** Git's own value for no limit. */
const ANY_DEPTH = 0x7fffffff
const ALL_REFS = ['+refs/heads/*:refs/remotes/origin/*', '+refs/tags/*:refs/tags/*']

/** A local repository whose `origin` is `url`. */
export interface Clone {
  folder: string
  url: string
}

/** `sampleId` is any object id of the remote. Its length shows which hash function the remote uses. */
export async function initClone(
  context: Context,
  { folder, url }: Clone,
  sampleId: string,
  flags: string[],
): Promise<void> {
  const options = { cwd: folder, task: `prepare a copy of ${url}` }
  const format = `--object-format=${sampleId.length === SHA256_LENGTH ? 'sha256' : 'sha1'}`
  await mkdir(folder, { recursive: true })
  await git(context, ['init', '--quiet', '--template=', format, ...flags], options)
  await git(context, ['remote', 'add', '--', 'origin', url], options)
}

/**
 * Returns the error when the server does not support this request. Any other failure is thrown.
 *
 * A filter always comes with a depth, which a server of git's "dumb" protocol refuses at once. If git fetched from
 * such a server into a partial clone, it would start another fetch for each missing object, and never finish.
 */
export async function tryFetch(
  context: Context,
  { folder, url }: Clone,
  part: { depth: number; filter?: string | undefined } | 'everything',
  wanted: string[],
): Promise<GitError | undefined> {
  const limits: string[] = []
  if (part !== 'everything') {
    limits.push(`--depth=${part.depth}`)
    if (part.filter) limits.push(`--filter=${part.filter}`)
  }
  const args = ['fetch', '--quiet', '--no-tags', '--no-recurse-submodules', ...limits, '--', 'origin', ...wanted]
  const options = { cwd: folder, task: `fetch from ${url}`, env: { GIT_NO_LAZY_FETCH: '1' } }
  try {
    await remoteGit(context, args, { ...options, transfer: 'large' })
    return undefined
  } catch (error) {
    if (!(error instanceof GitError) || error.fault !== 'refused') throw error
    // Even a refused filter has marked the clone as partial.
    for (const key of ['remote.origin.promisor', 'remote.origin.partialclonefilter', 'extensions.partialclone']) {
      await tryGit(context, ['config', '--unset', key], options)
    }
    return error
  }
}

/** Every branch and tag, with as few of their files as the server allows. */
export async function fetchHistory(context: Context, clone: Clone, filter?: string): Promise<void> {
  if (filter) {
    const filterRefusal = await tryFetch(context, clone, { depth: ANY_DEPTH, filter }, ALL_REFS)
    if (!filterRefusal) return
  }
  const refusal = await tryFetch(context, clone, 'everything', ALL_REFS)
  if (refusal) throw refusal
}

export function missingCommit({ url }: Clone, commit: string): ChainbakeError {
  return new ChainbakeError('source', `${url} has no commit ${commit}; check that the ref still names one`)
}

/**
 * Fetches commits without their history, or with all history when the server refuses that. Gives the committer's time,
 * in seconds, of each one that exists.
 */
export async function fetchCommits(
  context: Context,
  clone: Clone,
  commits: string[],
  filter?: string,
): Promise<Map<string, number>> {
  const refusal = await tryFetch(context, clone, { depth: 1, filter }, commits)
  if (refusal) await fetchHistory(context, clone)
  const args = ['rev-list', '--no-walk', '--ignore-missing', '--timestamp', ...commits, '--']
  const options = { cwd: clone.folder, task: `read the commits of ${clone.url}`, env: { GIT_NO_LAZY_FETCH: '1' } }
  const times = new Map<string, number>()
  for (const line of (await git(context, args, options)).split('\n')) {
    const [time, commit] = line.split(' ')
    if (commit) times.set(commit, Number(time))
  }
  return times
}

export async function fetchCommit(context: Context, clone: Clone, commit: string): Promise<void> {
  const times = await fetchCommits(context, clone, [commit])
  if (!times.has(commit)) throw missingCommit(clone, commit)
}
