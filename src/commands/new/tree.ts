import { readdir, readFile, stat } from 'node:fs/promises'
import { join, posix } from 'node:path'

/** The files of a checkout, by their paths from its root. Links are left out, so nothing outside it is read. */
export interface SourceTree {
  files: string[]
  /** Empty for a file that is missing, or too large to be written by a person. */
  read(path: string): Promise<string>
}

const MAX_FILE_BYTES = 512 * 1024
const FOREIGN_FOLDERS = ['.git', 'node_modules', 'target', 'testdata', 'vendor']

export function isGoSource(file: string): boolean {
  return file.endsWith('.go') && !file.endsWith('_test.go')
}

export function isInside(path: string, folder: string): boolean {
  return folder === '.' || path === folder || path.startsWith(`${folder}/`)
}

async function filesUnder(root: string, folder: string): Promise<string[]> {
  const files: string[] = []
  for (const entry of await readdir(join(root, folder), { withFileTypes: true })) {
    const path = posix.join(folder, entry.name)
    if (entry.isFile()) files.push(path)
    else if (entry.isDirectory() && !FOREIGN_FOLDERS.includes(entry.name)) files.push(...(await filesUnder(root, path)))
  }
  return files
}

export async function readTree(root: string): Promise<SourceTree> {
  const files = (await filesUnder(root, '.')).sort()
  const known = new Set(files)
  return {
    files,
    async read(path) {
      const file = join(root, path)
      if (!known.has(path)) return ''
      const { size } = await stat(file)
      return size <= MAX_FILE_BYTES ? readFile(file, 'utf8') : ''
    },
  }
}
