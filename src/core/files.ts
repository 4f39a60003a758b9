import { closeSync, fsyncSync, openSync } from 'node:fs'
import { mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises'
import { dirname, join, relative, sep } from 'node:path'
import type { Context } from './context.js'

/** Writes under another name first, so that a reader never sees half a file. It creates the folder if needed. */
export async function writeWhole(
  path: string,
  content: string | Buffer,
  options?: { mode?: number; flush?: boolean },
): Promise<void> {
  await mkdir(dirname(path), { recursive: true })
  const partial = `${path}.${crypto.randomUUID()}.partial`
  try {
    await writeFile(partial, content, options)
    await rename(partial, path)
  } finally {
    await rm(partial, { force: true })
  }
}

/** Puts the folder's list of names on the disk. */
export function flushFolder(folder: string): void {
  const descriptor = openSync(folder, 'r')
  try {
    fsyncSync(descriptor)
  } finally {
    closeSync(descriptor)
  }
}

/** The plain files in a folder and below it, by their sorted paths from it, with forward slashes. */
export async function filesBelow(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true })
  return entries
    .filter((entry) => entry.isFile())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)).replaceAll(sep, '/'))
    .sort()
}

/** An absolute path as the user would name it: from the working folder, if it is inside it. */
export function shownPath({ cwd }: Pick<Context, 'cwd'>, path: string): string {
  const nearby = relative(cwd, path)
  const isOutside = nearby.split(sep)[0] === '..'
  if (isOutside) return path
  return nearby || '.'
}
