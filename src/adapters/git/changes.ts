import { realpath } from 'node:fs/promises'
import { join, relative } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { gitMessage } from './fault.js'
import { commitOf, git, remoteGit, tryGit } from './run.js'

/** How the work tree differs from an earlier commit. Paths are absolute, with links resolved. */
export interface Changes {
  root: string
  /** Changed, added, removed or not yet tracked. */
  files: string[]
  /** A file as it was. Undefined when it was not there. */
  readBefore(path: string): Promise<string | undefined>
}

/** A shallow checkout lacks the revision, so that one commit is fetched. */
async function findRevision(context: Context, root: string, revision: string, shallow: boolean): Promise<string> {
  const refuse = (cause: string) =>
    new ChainbakeError('usage', `changed-since: ${JSON.stringify(revision)} is not a revision of ${root}; ${cause}`)
  const known = await commitOf(context, root, revision)
  if (known) return known
  const deepen = 'the checkout is shallow, so fetch more history first (fetch-depth: 0 with actions/checkout)'
  if (!shallow) throw refuse('check its spelling, or fetch it first')
  if (!/^\w[\w./-]*$/.test(revision)) throw refuse(deepen)
  const args = ['fetch', '--quiet', '--no-tags', '--no-recurse-submodules', '--depth=1', '--', 'origin']
  const remoteName = revision.replace(/^origin\//, '')
  try {
    await remoteGit(context, [...args, remoteName], { cwd: root, task: 'fetch it' })
  } catch (error) {
    context.signal.throwIfAborted()
    throw refuse(`${deepen}: ${messageOf(error)}`)
  }
  const fetched = await commitOf(context, root, 'FETCH_HEAD')
  if (!fetched) throw refuse(deepen)
  return fetched
}

export async function changesSince(context: Context, revision: string): Promise<Changes> {
  const probe = await tryGit(context, ['rev-parse', '--is-shallow-repository', '--show-toplevel'])
  const [shallow, top] = probe.stdout.split('\n')
  if (probe.code !== 0 || !top) {
    throw new ChainbakeError('usage', `changed-since needs a git checkout in ${context.cwd}: ${gitMessage(probe)}`)
  }
  const root = await realpath(top)
  const options = { cwd: root, task: `compare ${root} with ${revision}` }
  const other = await findRevision(context, root, revision, shallow === 'true')
  // Compare with the merge base, to leave out what changed only on the other branch. A shallow clone may have none.
  const mergeBase = await tryGit(context, ['merge-base', other, 'HEAD'], options)
  const base = mergeBase.stdout.trim() || other
  const lists = await Promise.all([
    git(context, ['diff', '--name-only', '--no-renames', '-z', base, '--'], options),
    git(context, ['ls-files', '--others', '--exclude-standard', '-z'], options),
  ])
  return {
    root,
    files: lists.flatMap((list) => list.split('\0').filter(Boolean)).map((name) => join(root, name)),
    async readBefore(path) {
      const { code, stdout } = await tryGit(context, ['cat-file', 'blob', `${base}:${relative(root, path)}`], options)
      return code === 0 ? stdout : undefined
    },
  }
}
