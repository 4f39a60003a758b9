import { posix } from 'node:path'
import type { Context } from '../../core/context.js'
import { memo } from '../../core/memo.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import { type Clone, fetchCommit, fetchHistory, initClone, tryFetch } from './fetch.js'
import { commitOf, commitTime, git, remoteGit } from './run.js'

/** Go's own limit for a go.mod. */
export const MAX_SOURCE_FILE_BYTES = 16 * 1024 * 1024
const MAX_LINKS = 8
const SYMLINK_MODE = '120000'

/** What planning needs of a source. */
export interface Snapshot {
  /** The commit's time in seconds. */
  epoch: number
  /** `path` is relative to the root. Undefined when there is no such file. */
  readFile(path: string): Promise<string | undefined>
}

async function readBlob(
  context: Context,
  clone: Clone,
  commit: string,
  file: string,
  links = 0,
): Promise<string | undefined> {
  const path = posix.normalize(file)
  if (/^(\/|\.\.?(\/|$))|\/$/.test(path) || links > MAX_LINKS) return undefined
  const options = { cwd: clone.folder, task: `read ${path} at ${commit} of ${clone.url}` }
  // The trees are here, so a file that is missing is never confused with one that could not be fetched.
  const entry = await git(context, ['ls-tree', '-z', commit, '--', path], options)
  const [, mode, id] = /^(\d+) blob ([0-9a-f]+)\t/.exec(entry) ?? []
  if (!id) return undefined
  const text = await remoteGit(context, ['cat-file', 'blob', id], {
    ...options,
    env: { GIT_NO_LAZY_FETCH: undefined },
    maxStdoutBytes: MAX_SOURCE_FILE_BYTES,
  })
  if (mode !== SYMLINK_MODE) return text
  if (text.startsWith('/')) return undefined
  return readBlob(context, clone, commit, `${posix.dirname(path)}/${text}`, links + 1)
}

/** Fetches one commit without its files, and each file only when it is read. A server without filters sends all. */
export function withSnapshot<T>(
  context: Context,
  { url, commit }: { url: string; commit: string },
  work: (snapshot: Snapshot) => Promise<T>,
): Promise<T> {
  return withTemporaryFolder(context, async (folder) => {
    const clone = { folder, url }
    await initClone(context, clone, commit, ['--bare'])
    await fetchCommit(context, clone, commit, 'blob:none')
    const once = memo<string | undefined>()
    return work({
      epoch: await commitTime(context, folder, commit),
      readFile: (path) => once(path, () => readBlob(context, clone, commit, path)),
    })
  })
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
