import { posix } from 'node:path'
import type { Context } from '../../core/context.js'
import { unique } from '../../core/lists.js'
import { memo } from '../../core/memo.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import { filesDirectlyIn } from '../../model/source/tree.js'
import { type Clone, fetchCommits, fetchHistory, initClone, missingCommit, tryFetch } from './fetch.js'
import { commitOf, git, remoteGit, SUBMODULE_MODE } from './run.js'

/** Go's own limit for a go.mod. */
export const MAX_SOURCE_FILE_BYTES = 16 * 1024 * 1024
const MAX_LINKS = 8
const SYMLINK_MODE = '120000'

/** What planning needs of a source. */
export interface Snapshot {
  /** The commit's time in seconds. */
  epoch: number
  /** The paths of the git submodules whose files are not there. */
  submodules: string[]
  /** `path` is relative to the root. Undefined when there is no such file. */
  readFile(path: string): Promise<string | undefined>
  /** The paths of the files directly in a folder. */
  filesIn(folder: string): Promise<string[]>
}

type TreeEntries = Map<string, { mode: string; id: string }>

/** The trees are already fetched, so a file that is missing is never confused with one that could not be fetched. */
async function listTree(context: Context, { folder, url }: Clone, commit: string): Promise<TreeEntries> {
  const task = `list the files at ${commit} of ${url}`
  const listing = await git(context, ['ls-tree', '-r', '-z', commit], { cwd: folder, task })
  const entries: TreeEntries = new Map()
  for (const line of listing.split('\0').filter(Boolean)) {
    const tab = line.indexOf('\t')
    const [mode = '', , id = ''] = line.slice(0, tab).split(' ')
    entries.set(line.slice(tab + 1), { mode, id })
  }
  return entries
}

async function readThroughLinks(
  entries: TreeEntries,
  file: string,
  readBlob: (id: string, path: string) => Promise<string>,
): Promise<string | undefined> {
  let path = posix.normalize(file)
  for (let links = 0; links <= MAX_LINKS; links++) {
    const entry = entries.get(path)
    if (!entry || entry.mode === SUBMODULE_MODE) return undefined
    const text = await readBlob(entry.id, path)
    if (entry.mode !== SYMLINK_MODE) return text
    if (text.startsWith('/')) return undefined
    path = posix.join(posix.dirname(path), text)
  }
  return undefined
}

/**
 * Fetches commits without their files, and each file only when it is read, once for all commits that have it.
 * A server without filters sends all files. The fetch starts with the first call of `snapshotOf`.
 */
export function withSnapshots<T>(
  context: Context,
  { url, commits }: { url: string; commits: string[] },
  work: (snapshotOf: (commit: string) => Promise<Snapshot>) => Promise<T>,
): Promise<T> {
  return withTemporaryFolder(context, (folder) => {
    const clone = { folder, url }
    const blobs = memo<string>()
    let fetched: Promise<Map<string, number>> | undefined

    async function fetchAll(sampleId: string) {
      await initClone(context, clone, sampleId, ['--bare'])
      return fetchCommits(context, clone, unique(commits), 'blob:none')
    }

    function readBlob(commit: string, id: string, path: string): Promise<string> {
      const options = {
        cwd: folder,
        task: `read ${path} at ${commit} of ${url}`,
        env: { GIT_NO_LAZY_FETCH: undefined },
        maxStdoutBytes: MAX_SOURCE_FILE_BYTES,
      }
      return blobs(id, () => remoteGit(context, ['cat-file', 'blob', id], options))
    }

    return work(async (commit) => {
      fetched ??= fetchAll(commit)
      const epoch = (await fetched).get(commit)
      if (epoch === undefined) throw missingCommit(clone, commit)
      const entries = await listTree(context, clone, commit)
      const submodules = [...entries.keys()].filter((path) => entries.get(path)?.mode === SUBMODULE_MODE)
      const readFile = (file: string) => readThroughLinks(entries, file, (id, path) => readBlob(commit, id, path))
      const filesIn = async (parent: string) => filesDirectlyIn(parent, [...entries.keys()])
      return { epoch, submodules, readFile, filesIn }
    })
  })
}

export function withSnapshot<T>(
  context: Context,
  { url, commit }: { url: string; commit: string },
  work: (snapshot: Snapshot) => Promise<T>,
): Promise<T> {
  return withSnapshots(context, { url, commits: [commit] }, async (snapshotOf) => work(await snapshotOf(commit)))
}

/** The full id of a commit given by hash. Servers do not accept a short hash, so that needs a fetch of the history. */
export function findCommit(context: Context, url: string, hash: string, sampleId: string): Promise<string | undefined> {
  return withTemporaryFolder(context, async (folder) => {
    const clone = { folder, url }
    const filter = 'tree:0'
    await initClone(context, clone, sampleId, ['--bare'])
    const isFullHash = hash.length === sampleId.length
    const fetched = isFullHash && !(await tryFetch(context, clone, { depth: 1, filter }, [hash]))
    if (!fetched) await fetchHistory(context, clone, filter)
    return commitOf(context, folder, hash)
  })
}
