import { posix } from 'node:path'
import type { Executable } from './executable.js'

/** As in Linux. */
const MAX_LINKS = 40
const WHITEOUT = '.wh.'
const OPAQUE = '.wh..wh..opq'

export type Folder = { kind: 'folder'; children: Map<string, Node> }
/** `copy` is the path of its content on this machine, if that was asked for. */
export type File = { kind: 'file'; mode: number; executable?: Executable; copy?: string }
export type Node = Folder | File | { kind: 'symlink'; target: string }

export interface LayerEntry {
  path: string
  node: Node | { kind: 'hardlink'; target: string }
}

export const emptyFolder = (): Folder => ({ kind: 'folder', children: new Map() })

/** Follows a path and its links as a process in the container would. `create` makes the folders that are missing. */
export function lookUp(root: Folder, path: string, create = false): Node | undefined {
  const pending = path.split('/').reverse()
  const trail: Node[] = [root]
  let links = 0
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    const here = trail.at(-1)
    if (here?.kind !== 'folder') return undefined
    if (name === '..' && trail.length > 1) trail.pop()
    if (name === '' || name === '.' || name === '..') continue
    if (create && !here.children.has(name)) here.children.set(name, emptyFolder())
    const node = here.children.get(name)
    if (!node) return undefined
    if (node.kind !== 'symlink') {
      trail.push(node)
      continue
    }
    if (++links > MAX_LINKS) return undefined
    if (node.target.startsWith('/')) trail.length = 1
    pending.push(...node.target.split('/').reverse())
  }
  return trail.at(-1)
}

/** Puts a layer on top. Whiteouts go first, since they hide only what lower layers hold. */
export function applyLayer(root: Folder, entries: LayerEntry[]): void {
  const placed = entries.map(({ path, node }) => ({ ...posix.parse(posix.resolve('/', path)), node }))
  for (const { dir, base } of placed.filter((entry) => entry.base.startsWith(WHITEOUT))) {
    const folder = lookUp(root, dir)
    if (folder?.kind !== 'folder') continue
    if (base === OPAQUE) folder.children.clear()
    else folder.children.delete(base.slice(WHITEOUT.length))
  }
  for (const { dir, base, node } of placed.filter((entry) => entry.base && !entry.base.startsWith(WHITEOUT))) {
    const folder = lookUp(root, dir, true)
    const added = node.kind === 'hardlink' ? lookUp(root, node.target) : node
    if (folder?.kind !== 'folder' || !added) continue
    // A folder that is listed again keeps what lower layers put in it.
    const isSameFolder = added.kind === 'folder' && folder.children.get(base)?.kind === 'folder'
    if (!isSameFolder) folder.children.set(base, added)
  }
}
