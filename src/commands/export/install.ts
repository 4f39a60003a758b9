import { createHash, randomUUID } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { chmod, copyFile, lchown, mkdir, open, rename, rm, rmdir, stat } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { ChainbakeError, codeOf, messageOf } from '../../core/errors.js'

const EXECUTABLE = 0o755

/** A file to put in place. */
export interface Placement {
  from: string
  to: string
  /** Default: executable by all. */
  mode?: number
}

export interface ExportedFile {
  path: string
  sha256: string
  status: 'written' | 'replaced' | 'unchanged'
}

interface FileOwner {
  uid: number
  gid: number
}

export async function sha256Of(path: string): Promise<string> {
  const hash = createHash('sha256')
  await pipeline(createReadStream(path), hash)
  return hash.digest('hex')
}

/** Undefined when there is no such file. */
export function existingSha256(path: string): Promise<string | undefined> {
  return sha256Of(path).catch((error) => {
    if (codeOf(error) === 'ENOENT') return undefined
    throw new ChainbakeError('machine', `cannot read ${path}: ${messageOf(error)}`, { cause: error })
  })
}

/** Makes a folder and its parents. Gives the owner that new files in it should have, if that is not this user. */
async function makeFolder(path: string, inheritsOwner: boolean, made: string[]): Promise<FileOwner | undefined> {
  const existing = await stat(path).catch(() => undefined)
  if (existing) return inheritsOwner && process.getuid?.() === 0 ? existing : undefined
  const owner = await makeFolder(dirname(path), inheritsOwner, made)
  // Another run may make it at the same time.
  await mkdir(path, { recursive: true })
  made.push(path)
  await chmod(path, EXECUTABLE)
  if (owner) await lchown(path, owner.uid, owner.gid)
  return owner
}

async function writePartial(partial: string, { from, mode = EXECUTABLE }: Placement, owner?: FileOwner) {
  await copyFile(from, partial)
  const file = await open(partial, 'r+')
  try {
    await file.chmod(mode)
    if (owner) await file.chown(owner.uid, owner.gid)
    // After a power cut, the final name must not point to an empty file.
    await file.sync()
  } finally {
    await file.close()
  }
}

async function statusOf({ from, to }: Placement, force: boolean): Promise<ExportedFile> {
  const sha256 = await sha256Of(from)
  const existing = await existingSha256(to)
  if (existing === undefined) return { path: to, sha256, status: 'written' }
  if (existing === sha256) return { path: to, sha256, status: 'unchanged' }
  if (force) return { path: to, sha256, status: 'replaced' }
  const difference = `its SHA-256 is ${existing}, and the new file's is ${sha256}`
  throw new ChainbakeError('usage', `${to} exists and is different: ${difference}; add --force to replace it`)
}

/**
 * Writes all files under other names, and then renames them in their order, so that no reader sees a part of one.
 * With `inheritsOwner`, root gives what it makes to the owner of the folder above.
 */
export async function installFiles(
  placements: Placement[],
  { force, inheritsOwner = false }: { force: boolean; inheritsOwner?: boolean },
): Promise<ExportedFile[]> {
  const files: ExportedFile[] = []
  for (const placement of placements) files.push(await statusOf(placement, force))
  const changes = placements
    .filter((_, index) => files[index]?.status !== 'unchanged')
    .map((each) => ({ ...each, partial: join(dirname(each.to), `.${basename(each.to)}.${randomUUID()}.partial`) }))

  const madeFolders: string[] = []
  try {
    for (const change of changes) {
      const owner = await makeFolder(dirname(change.to), inheritsOwner, madeFolders)
      await writePartial(change.partial, change, owner)
    }
    for (const { partial, to } of changes) await rename(partial, to)
  } catch (error) {
    // Cosmovisor does not download into an upgrade's folder that exists, even an empty one.
    await Promise.allSettled(changes.map(({ partial }) => rm(partial)))
    for (const folder of madeFolders.reverse()) await rmdir(folder).catch(() => {})
    throw new ChainbakeError('machine', `cannot write ${changes.at(-1)?.to}: ${messageOf(error)}`, { cause: error })
  }
  for (const { to, mode = EXECUTABLE } of placements) {
    const present = (await stat(to)).mode
    if (mode === EXECUTABLE && (present & 0o111) === 0) await chmod(to, present | 0o111)
  }
  return files
}
