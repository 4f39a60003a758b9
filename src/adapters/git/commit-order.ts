import type { Context } from '../../core/context.js'
import { unique } from '../../core/lists.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import { fetchCommits, fetchHistory, initClone } from './fetch.js'
import { tryGit } from './run.js'

/** Only commit objects are fetched, without their files. */
const FILTER = 'tree:0'

/** Those of `commits` that were made after `base`. Within one second, a commit is later if it descends from `base`. */
export async function laterCommits(context: Context, url: string, base: string, commits: string[]): Promise<string[]> {
  const others = unique(commits).filter((commit) => commit !== base)
  if (others.length === 0) return []
  return withTemporaryFolder(context, async (folder) => {
    const clone = { folder, url }
    await initClone(context, clone, base, ['--bare'])
    const times = await fetchCommits(context, clone, [base, ...others], FILTER)
    const baseTime = times.get(base)
    if (baseTime === undefined) return []
    const later = others.filter((commit) => (times.get(commit) ?? 0) > baseTime)

    const simultaneous = others.filter((commit) => times.get(commit) === baseTime)
    if (simultaneous.length > 0) await fetchHistory(context, clone, FILTER)
    for (const commit of simultaneous) {
      const { code } = await tryGit(context, ['merge-base', '--is-ancestor', base, commit], { cwd: folder })
      if (code === 0) later.push(commit)
    }
    return later
  })
}
