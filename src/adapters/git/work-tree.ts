import { readdir, readFile, readlink, stat } from 'node:fs/promises'
import { join, posix } from 'node:path'
import type { SourceTree } from '../../model/source/tree.js'

const MAX_FILE_BYTES = 64 * 1024 * 1024

/** Lists a checkout, without the folders that have one of the `ignored` names. */
export async function readWorkTree(root: string, ignored: string[] = []): Promise<SourceTree> {
  /** Each path, with the file that has its content. */
  const contents = new Map<string, string>()
  const links = new Map<string, string>()

  async function addFolder(folder: string): Promise<void> {
    for (const entry of await readdir(join(root, folder), { withFileTypes: true })) {
      const path = posix.join(folder, entry.name)
      if (entry.isFile()) contents.set(path, path)
      if (entry.isDirectory() && entry.name !== '.git' && !ignored.includes(entry.name)) await addFolder(path)
      if (entry.isSymbolicLink()) {
        const target = await readlink(join(root, path))
        if (!target.startsWith('/')) links.set(path, posix.join(folder, target).replace(/\/$/, ''))
      }
    }
  }

  await addFolder('.')
  for (const [path, target] of links) {
    const content = contents.get(target)
    if (content) contents.set(path, content)
  }
  return {
    files: [...contents.keys()].sort(),
    links,
    has: (path) => contents.has(path),
    async read(path) {
      const content = contents.get(path)
      if (!content) return ''
      const file = join(root, content)
      const { size } = await stat(file)
      return size <= MAX_FILE_BYTES ? readFile(file, 'utf8') : ''
    },
  }
}
