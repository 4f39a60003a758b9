import { mkdir } from 'node:fs/promises'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { GitError } from './fault.js'
import { commitOf, git, remoteGit, tryGit } from './run.js'

const SHA256_LENGTH = 64

/** Git's own value for no limit. */
const ANY_DEPTH = 0x7fffffff
const ALL_REFS = ['+refs/heads/*:refs/remotes/origin/*', '+refs/tags/*:refs/tags/*']

/** A local repository whose `origin` is `url`. */
export interface Clone {
  folder: string
  url: string
}

/** `like` is any object id of the remote, whose length gives away its hash function. */
export async function initClone(
  context: Context,
  { folder, url }: Clone,
  like: string,
  flags: string[],
): Promise<void> {
  const options = { cwd: folder, task: `prepare a copy of ${url}` }
  const format = `--object-format=${like.length === SHA256_LENGTH ? 'sha256' : 'sha1'}`
  await mkdir(folder, { recursive: true })
  await git(context, ['init', '--quiet', '--template=', format, ...flags], options)
  await git(context, ['remote', 'add', '--', 'origin', url], options)
}

/**
 * Gives the refusal of a server that will not serve this request. Any other failure is thrown.
 *
 * A filter must go with a depth, which a dumb server refuses at once. Were git to fetch from one into a partial
 * clone, it would start another fetch for each missing object, without end.
 */
export async function tryFetch(
  context: Context,
  { folder, url }: Clone,
  part: { depth: number; filter?: string | undefined } | 'whole',
  wanted: string[],
): Promise<GitError | undefined> {
  const limits = part === 'whole' ? [] : [`--depth=${part.depth}`, ...(part.filter ? [`--filter=${part.filter}`] : [])]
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

/** Every branch and tag, with as little of their files as the server can manage. */
export async function fetchHistory(context: Context, clone: Clone, filter?: string): Promise<void> {
  if (filter && !(await tryFetch(context, clone, { depth: ANY_DEPTH, filter }, ALL_REFS))) return
  const refusal = await tryFetch(context, clone, 'whole', ALL_REFS)
  if (refusal) throw refusal
}

/** Fetches one commit alone. Old and dumb servers refuse that, and get asked for the whole history. */
export async function fetchCommit(context: Context, clone: Clone, commit: string, filter?: string): Promise<void> {
  if (await tryFetch(context, clone, { depth: 1, filter }, [commit])) await fetchHistory(context, clone)
  if ((await commitOf(context, clone.folder, commit)) !== commit) {
    throw new ChainbakeError('source', `${clone.url} has no commit ${commit}; check that the ref still names one`)
  }
}
