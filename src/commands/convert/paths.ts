import { lstat, readdir, realpath, stat, statfs } from 'node:fs/promises'
import { basename, dirname, join, relative, sep } from 'node:path'
import { ChainbakeError, codeOf } from '../../core/errors.js'
import { formatSize } from '../../core/size.js'

/** A link counts, also one that leads nowhere. */
export async function isTaken(path: string): Promise<boolean> {
  return (await lstat(path).catch(() => undefined)) !== undefined
}

export async function refuseExisting(path: string): Promise<void> {
  if (!(await isTaken(path))) return
  throw new ChainbakeError('usage', `${path} already exists, and is never replaced; choose a new name, or remove it`)
}

/** A rename can replace an empty folder, unless that is a mount point. */
export async function refuseUsedFolder(path: string): Promise<void> {
  const found = await lstat(path).catch(() => undefined)
  const isEmptyFolder = found?.isDirectory() && (await readdir(path)).length === 0
  if (!found || !isEmptyFolder) return refuseExisting(path)
  if (found.dev === (await stat(dirname(path))).dev) return
  throw new ChainbakeError('usage', `${path} is a mount point; name a new folder inside it`)
}

/** Whether the source is a folder. Otherwise it is a plain file. */
export async function isFolderSource(path: string): Promise<boolean> {
  const found = await stat(path).catch((error) => {
    const fix = "give a node's data folder, an archive, or the URL of an archive"
    throw new ChainbakeError('source', `cannot read ${path} (${codeOf(error)}); ${fix}`)
  })
  if (found.isDirectory() || found.isFile()) return found.isDirectory()
  throw new ChainbakeError('source', `${path} is not a folder or a plain file; save the archive as a file first`)
}

/** Follows the links in the part of a path that exists. */
async function withoutLinks(path: string): Promise<string> {
  const real = await realpath(path).catch(() => undefined)
  return real ?? join(await withoutLinks(dirname(path)), basename(path))
}

export async function refuseInside(source: string, out: string): Promise<void> {
  const way = relative(await withoutLinks(source), await withoutLinks(out))
  if (way.split(sep)[0] === '..') return
  throw new ChainbakeError('usage', `${out} is inside ${source}, which is never written to; choose another --out`)
}

export async function requireRoom(folder: string, bytes: number, purpose: string): Promise<void> {
  const { bavail, bsize } = await statfs(folder)
  const free = bavail * bsize
  if (free >= bytes) return
  const cause = `the disk of ${folder} has ${formatSize(free)} free, and ${purpose} need at least ${formatSize(bytes)}`
  throw new ChainbakeError('machine', `${cause}; make room, or write to another disk`)
}
