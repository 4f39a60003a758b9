import { createHash } from 'node:crypto'
import { chmod, lstat, mkdir, readdir, readFile, rename, rm } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { ChainbakeError, codeOf } from '../../core/errors.js'
import { flushFolder, writeWhole } from '../../core/files.js'
import { lockFolder } from '../../core/folder-lock.js'
import { parseJson } from '../../core/json.js'
import { requireRoom } from './paths.js'
import { normalisedUrl, shownUrl } from './snapshot-url.js'

const LOCK = 'lock'
const OWNER = 'chainbake-source.json'
/** The ending of what is being written, and cannot be continued. */
const DRAFT = '.draft'

const ownerSchema = z.object({ shown: z.string(), id: z.string(), stamp: z.string(), bytes: z.number() })

/** The source that a work folder is for. The stamp changes with its contents. A URL has no stamp and no size. */
type WorkOwner = z.infer<typeof ownerSchema>

const sha256 = (text: string) => createHash('sha256').update(text).digest('hex')

/** Beside the output, so that the last step is a rename on one disk. */
export const workFolderOf = (out: string) => `${out}.chainbake`

async function makeWritable(folder: string): Promise<void> {
  await chmod(folder, 0o700)
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    if (entry.isDirectory()) await makeWritable(join(folder, entry.name))
  }
}

/** A converted folder has the source's modes, so it may have read-only folders. */
export async function remove(path: string): Promise<void> {
  const found = await lstat(path).catch(() => undefined)
  if (found?.isDirectory()) await makeWritable(path)
  await rm(path, { recursive: true, force: true, maxRetries: 3 })
}

async function survey(paths: string[]): Promise<Pick<WorkOwner, 'stamp' | 'bytes'>> {
  const hash = createHash('sha256')
  let bytes = 0
  for (const path of paths) {
    const found = await lstat(path).catch(() => undefined)
    hash.update(`${path}\0${found?.size} ${found?.mtimeMs}\0`)
    bytes += found?.size ?? 0
  }
  return { stamp: hash.digest('hex'), bytes }
}

/** What is behind a link can change unseen, as a signing state does. So with a link, no two stamps are equal. */
async function surveyFolder(folder: string): Promise<Pick<WorkOwner, 'stamp' | 'bytes'>> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true })
  const files = entries.filter((entry) => entry.isFile())
  const found = await survey(files.map((entry) => join(entry.parentPath, entry.name)).sort())
  const hasLink = entries.some((entry) => entry.isSymbolicLink())
  return hasLink ? { ...found, stamp: crypto.randomUUID() } : found
}

/** A path must have its links resolved. */
export async function ownerFor(source: URL | string, isFolder: boolean): Promise<WorkOwner> {
  if (source instanceof URL) return { shown: shownUrl(source), id: sha256(normalisedUrl(source)), stamp: '', bytes: 0 }
  const found = isFolder ? await surveyFolder(source) : await survey([source])
  return { shown: source, id: sha256(source), ...found }
}

async function readOwner(folder: string): Promise<WorkOwner | undefined> {
  return parseJson(await readFile(join(folder, OWNER)).catch(() => ''), ownerSchema)
}

/** What the steps have left. */
async function workIn(folder: string): Promise<string[]> {
  const names = await readdir(folder).catch(() => [])
  return names.filter((name) => name !== LOCK && !name.startsWith(OWNER))
}

/** The owner's file goes last, so that an interrupted removal leaves a folder that is still known as ours. */
export async function removeWorkFolder(folder: string): Promise<void> {
  for (const name of await workIn(folder)) await remove(join(folder, name))
  await remove(folder)
}

async function refuseForeign(folder: string, owner: WorkOwner): Promise<void> {
  if ((await workIn(folder)).length === 0) return
  const found = await readOwner(folder)
  if (found?.id === owner.id) return
  const content = found ? `an unfinished conversion of ${found.shown}` : 'files that chainbake did not write'
  throw new ChainbakeError('usage', `${folder} has ${content}; remove it, or choose another --out`)
}

async function lock(folder: string): Promise<() => Promise<void>> {
  const release = await mkdir(folder, { recursive: true })
    .then(() => lockFolder(join(folder, LOCK)))
    .catch((error) => {
      const fix = 'choose an output on a local disk that this user can write to'
      throw new ChainbakeError('machine', `cannot use ${folder} (${codeOf(error)}); ${fix}`, { cause: error })
    })
  if (release) return release
  throw new ChainbakeError('usage', `another conversion uses ${folder}; wait for it, or choose another --out`)
}

async function takeOver(folder: string, owner: WorkOwner): Promise<void> {
  // Another run may have used it between the first look and the lock.
  await refuseForeign(folder, owner)
  const hasChanged = (await readOwner(folder))?.stamp !== owner.stamp
  for (const name of await workIn(folder)) {
    if (hasChanged || name.endsWith(DRAFT)) await remove(join(folder, name))
  }
  const isNew = (await workIn(folder)).length === 0
  if (isNew) await requireRoom(folder, 2 * owner.bytes, 'the converted files and one more copy')
  await writeWhole(join(folder, OWNER), JSON.stringify(owner), { flush: true })
  flushFolder(folder)
}

/** Gives `work` the folder, with what an earlier run finished of the same source. After a failure, that is kept. */
export async function withWorkFolder<T>(
  { log }: Context,
  folder: string,
  owner: WorkOwner,
  work: () => Promise<T>,
): Promise<T> {
  await refuseForeign(folder, owner)
  const release = await lock(folder)
  try {
    await takeOver(folder, owner)
    const result = await work()
    await removeWorkFolder(folder)
    return result
  } catch (error) {
    if ((await workIn(folder)).length === 0) await remove(folder)
    else log.info(`The work so far is in ${folder}. Without that folder, the next run starts from the beginning.`)
    throw error
  } finally {
    await release()
  }
}

/** When it returns, the new name is on the disk. */
export async function move(from: string, to: string): Promise<void> {
  await rename(from, to)
  flushFolder(dirname(to))
}

/** `write` makes a file or a folder, which gets its name only when complete. */
export async function writeAs(path: string, write: (draft: string) => Promise<unknown>): Promise<void> {
  // A new name each time, since the converter of a killed run may still write for a moment.
  const draft = `${path}.${crypto.randomUUID()}${DRAFT}`
  try {
    await write(draft)
    await move(draft, path)
  } finally {
    await remove(draft)
  }
}
