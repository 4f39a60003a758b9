import { readdir, readFile, stat } from 'node:fs/promises'
import { join, posix } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError, codeOf } from '../../core/errors.js'
import { GitError } from './fault.js'
import { commitOf, commitTime, git, submodulesIn, tryGit } from './run.js'
import { MAX_SOURCE_FILE_BYTES, type Snapshot } from './snapshot.js'

/** A local folder with its uncommitted changes. Outside git it has no commit, and counts as changed. */
export interface FolderState extends Snapshot {
  commit: string
  changed: boolean
  /** The tags of the commit. */
  tags: string[]
}

async function readInside(folder: string, path: string): Promise<string | undefined> {
  const file = join(folder, path)
  const found = await stat(file).catch((error) => {
    if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR') throw error
  })
  if (!found?.isFile()) return undefined
  if (found.size > MAX_SOURCE_FILE_BYTES) throw new ChainbakeError('source', `cannot read ${file}: it is too large`)
  return readFile(file, 'utf8')
}

/** Those that were never checked out, as after a plain `git clone`. */
async function emptySubmodules(context: Context, folder: string): Promise<string[]> {
  const empty: string[] = []
  for (const path of await submodulesIn(context, folder)) {
    const files = await readdir(join(folder, path)).catch(() => [])
    if (files.length === 0) empty.push(path)
  }
  return empty
}

export async function describeFolder(context: Context, folder: string): Promise<FolderState> {
  const found = await stat(folder).catch(() => undefined)
  if (!found?.isDirectory()) {
    throw new ChainbakeError('source', `${folder} is not a folder; give the source's folder, or a git URL`)
  }
  const read = (path: string) => readInside(folder, path)
  const filesIn = async (parent: string) => {
    const names = await readdir(join(folder, parent)).catch(() => [])
    return names.map((name) => posix.join(parent, name))
  }
  const options = { cwd: folder, task: `read the git state of ${folder}` }
  const probe = await tryGit(context, ['rev-parse', '--is-bare-repository'], options)
  if (probe.code !== 0 && !probe.stderr.includes('not a git repository')) throw new GitError(options.task, probe)
  if (probe.stdout.trim() === 'true') {
    throw new ChainbakeError('source', `${folder} is a bare repository; write it as a file:// URL, or give a ref`)
  }
  const commit = probe.code === 0 ? await commitOf(context, folder, 'HEAD') : undefined
  if (!commit) return { commit: '', changed: true, tags: [], epoch: 0, submodules: [], readFile: read, filesIn }
  const [status, tags, epoch, submodules] = await Promise.all([
    git(context, ['status', '--porcelain', '--untracked-files=normal', '--', '.'], options),
    git(context, ['for-each-ref', '--points-at', commit, '--format=%(refname:strip=2)', 'refs/tags'], options),
    commitTime(context, folder, commit),
    emptySubmodules(context, folder),
  ])
  return {
    commit,
    changed: status !== '',
    tags: tags.split('\n').filter(Boolean),
    epoch,
    submodules,
    readFile: read,
    filesIn,
  }
}
