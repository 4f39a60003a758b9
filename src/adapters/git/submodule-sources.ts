import type { Context } from '../../core/context.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import { fetchCommits, initClone } from './fetch.js'
import { git, remoteGit, SUBMODULE_MODE } from './run.js'

export interface SubmoduleSource {
  path: string
  commit: string
  /** As .gitmodules has it, so it may be relative. Unset if that file does not name the submodule. */
  url?: string
}

/** The URLs in the output of `git config --null --list`, by the submodule's path. */
function urlsByPath(listing: string): Map<string, string | undefined> {
  const settings = new Map<string, string>()
  for (const setting of listing.split('\0')) {
    const end = setting.indexOf('\n')
    settings.set(setting.slice(0, end), setting.slice(end + 1))
  }
  const urls = new Map<string, string | undefined>()
  for (const [key, path] of settings) {
    if (key.endsWith('.path')) urls.set(path, settings.get(key.replace(/path$/, 'url')))
  }
  return urls
}

/** Where the direct submodules of a commit come from. It fetches only the commit's trees and its .gitmodules. */
export function submoduleSources(context: Context, url: string, commit: string): Promise<SubmoduleSource[]> {
  return withTemporaryFolder(context, async (folder) => {
    const clone = { folder, url }
    const options = { cwd: folder, task: `list the submodules of ${url}` }
    await initClone(context, clone, commit, ['--bare'])
    await fetchCommits(context, clone, [commit], 'blob:none')
    const tree = await git(context, ['ls-tree', '-r', '-z', commit], options)
    const entries = tree.split('\0').filter((entry) => entry.startsWith(SUBMODULE_MODE))
    if (entries.length === 0) return []

    const read = ['config', '--null', '--list', '--blob', `${commit}:.gitmodules`]
    const urls = urlsByPath(await remoteGit(context, read, { ...options, env: { GIT_NO_LAZY_FETCH: undefined } }))
    return entries.map((entry) => {
      const tab = entry.indexOf('\t')
      const [, , id = ''] = entry.slice(0, tab).split(' ')
      const path = entry.slice(tab + 1)
      return { path, commit: id, url: urls.get(path) }
    })
  })
}
