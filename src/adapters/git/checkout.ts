import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { withGitConfig } from './environment.js'
import { GitError } from './fault.js'
import { type Clone, fetchCommit, initClone, tryFetch } from './fetch.js'
import { commitOf, git, remoteGit, submodulesIn } from './run.js'

interface CheckoutSource {
  url: string
  commit: string
  tag?: string | undefined
  /** The paths of those to fetch, each with its own submodules. Unset means all. */
  submodules?: string[] | undefined
}

/** One at a time, so that an error names the submodule. */
async function fetchSubmodules(context: Context, { folder, url }: Clone, paths: string[]): Promise<void> {
  const args = ['submodule', '--quiet', 'update', '--init', '--recursive', '--checkout', '--depth=1']
  for (const path of paths) {
    const options = { cwd: folder, task: `fetch the submodule ${path} of ${url}`, transfer: 'large' } as const
    try {
      await remoteGit(context, [...args, '--', path], options)
    } catch (error) {
      if (!(error instanceof GitError)) throw error
      const fix = 'If the build does not need this submodule, list only the others in build.submodules.'
      throw new ChainbakeError('source', `${error.message} ${fix}`, { cause: error })
    }
  }
}

/** A shallow work tree of one commit, with its tag, submodules and remote `origin`. No credential is left in it. */
export async function checkoutCommit(
  outer: Context,
  { url, commit, tag, submodules }: CheckoutSource,
  folder: string,
): Promise<void> {
  const env = withGitConfig(outer.env, [
    // The files must not depend on this machine's settings.
    ['core.autocrlf', 'false'],
    ['core.eol', 'lf'],
    ['core.attributesFile', '/dev/null'],
    // Only a repository that is itself local may have local submodules.
    ['protocol.file.allow', /^(file:|\/)/.test(url) ? 'always' : 'user'],
  ])
  const context = { ...outer, env }
  const clone = { folder, url }
  const options = { cwd: folder, task: `check out ${tag ?? commit} of ${url}` }
  const tagRef = tag === undefined ? undefined : `refs/tags/${tag}`

  await initClone(context, clone, commit, [])
  // Upstream's own tag object is preferred, since `git describe` ignores a lightweight tag.
  if (tagRef) await tryFetch(context, clone, { depth: 1 }, [`+${tagRef}:${tagRef}`])
  const tagged = async () => tagRef && (await commitOf(context, folder, tagRef)) === commit
  if (!(await tagged())) {
    await fetchCommit(context, clone, commit)
    if (tagRef && !(await tagged())) await git(context, ['update-ref', tagRef, commit], options)
  }
  await git(context, ['checkout', '--quiet', '--detach', commit, '--'], options)
  await fetchSubmodules(context, clone, submodules ?? (await submodulesIn(context, folder)))
}
