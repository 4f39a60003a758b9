import type { Context } from '../../core/context.js'
import { type RunOptions, type RunResult, run } from '../../core/process.js'
import { networkTimeoutMs, retry } from '../../core/retry.js'
import { gitEnvironment, withGitLogins } from './environment.js'
import { GitError } from './fault.js'

export const SUBMODULE_MODE = '160000'
const LOCAL_TIMEOUT_MS = 5 * 60 * 1000
/** Total time limits of a call to a server, in multiples of the network timeout. */
const TIMEOUTS = { small: 4, large: 30 }

export interface GitOptions extends RunOptions {
  /** Completes "cannot …" in an error. */
  task: string
}

/** For a question whose answer may be no: a failure is a result. */
export function tryGit(context: Context, args: string[], options: RunOptions = {}): Promise<RunResult> {
  return run({ ...context, env: gitEnvironment(context.env) }, 'git', args, {
    timeoutMs: LOCAL_TIMEOUT_MS,
    ...options,
  })
}

export async function git(context: Context, args: string[], options: GitOptions): Promise<string> {
  const result = await tryGit(context, args, options)
  if (result.code !== 0) throw new GitError(options.task, result)
  return result.stdout
}

/** For a command that talks to a server: it can log in, and a temporary failure is retried. */
export function remoteGit(
  context: Context,
  args: string[],
  { transfer = 'small', ...rest }: GitOptions & { transfer?: keyof typeof TIMEOUTS },
): Promise<string> {
  const options = { ...rest, timeoutMs: networkTimeoutMs(context.env) * TIMEOUTS[transfer] }
  return withGitLogins(context, (loggedIn) =>
    retry(context, () => git(loggedIn, args, options), {
      isTransient: (error) => error instanceof GitError && error.fault === 'transient',
    }),
  )
}

/** The full id of the commit that a revision leads to in a local repository. */
export async function commitOf(context: Context, folder: string, revision: string): Promise<string | undefined> {
  const args = ['rev-parse', '--verify', '--quiet', '--end-of-options', `${revision}^{commit}`]
  const { code, stdout } = await tryGit(context, args, { cwd: folder, env: { GIT_NO_LAZY_FETCH: '1' } })
  return code === 0 && /^[0-9a-f]+\n$/.test(stdout) ? stdout.trim() : undefined
}

/** The committer's time, in seconds. */
export async function commitTime(context: Context, folder: string, commit: string): Promise<number> {
  const text = await git(context, ['cat-file', 'commit', commit], { cwd: folder, task: `read commit ${commit}` })
  return Number(/^committer .*> (\d+) /m.exec(text)?.[1] ?? 0)
}

/** The paths of the submodules in a checkout. */
export async function submodulesIn(context: Context, folder: string): Promise<string[]> {
  const index = await git(context, ['ls-files', '--stage', '-z'], { cwd: folder, task: `list the files of ${folder}` })
  const entries = index.split('\0').filter((entry) => entry.startsWith(SUBMODULE_MODE))
  return entries.map((entry) => entry.slice(entry.indexOf('\t') + 1))
}
