import { posix } from 'node:path'
import { isGoSource, isInside, type SourceTree } from './tree.js'

const MODULE_LINE = /^\s*module\s+"?([^\s"]+)/m
const COMMENT_OR_STRING = /\/\/.*|\/\*[\s\S]*?\*\/|"[^"\n]*"|`[^`]*`/g
const FIRST_DECLARATION = /^(func|type|var|const)\b/m
const IGNORED = /^\/\/ ?(go:build|\+build) ignore\s*$/m

export interface GoFile {
  path: string
  text: string
}

/** The part of a repository that compiling some packages can read. Build tags are ignored, so this may be too much. */
export interface ImportedCode {
  files: GoFile[]
  /** The folders of the packages, also those that have no Go file in this tree. */
  folders: string[]
}

/** The module path of each go.mod, by its folder. */
export async function modulesIn(tree: SourceTree): Promise<Map<string, string>> {
  const modules = new Map<string, string>()
  for (const file of tree.files.filter((path) => posix.basename(path) === 'go.mod')) {
    const [, path] = MODULE_LINE.exec(await tree.read(file)) ?? []
    if (path) modules.set(posix.dirname(file), path)
  }
  return modules
}

/** The folder of the nearest go.mod at or above a folder. */
export function moduleFolderOf(modules: Map<string, string>, folder: string): string | undefined {
  if (modules.has(folder)) return folder
  const parent = posix.dirname(folder)
  return parent === folder ? undefined : moduleFolderOf(modules, parent)
}

export function importPathOf(modules: Map<string, string>, folder: string): string | undefined {
  const root = moduleFolderOf(modules, folder)
  if (root === undefined) return undefined
  return posix.join(modules.get(root) ?? '', posix.relative(root, folder))
}

export function isNeverBuilt(text: string): boolean {
  return IGNORED.test(text)
}

/** Before a file's first declaration, every string is an import path. */
export function importsOf(text: string): string[] {
  const withoutComments = text.replace(COMMENT_OR_STRING, (token) => (token.startsWith('/') ? '' : token))
  const [header = ''] = withoutComments.split(FIRST_DECLARATION, 1)
  return (header.match(COMMENT_OR_STRING) ?? []).map((quoted) => quoted.slice(1, -1))
}

/** The folders that an import path can mean in this repository. */
export function foldersOfImport(modules: Map<string, string>, path: string): string[] {
  const folders: string[] = []
  for (const [folder, module] of modules) {
    if (isInside(path, module)) folders.push(posix.join(folder, `.${path.slice(module.length)}`))
  }
  return folders
}

function throughLinks(tree: SourceTree, folder: string): string {
  for (const [link, target] of tree.links) {
    if (isInside(folder, link)) return target + folder.slice(link.length)
  }
  return folder
}

/** Follows the imports of the packages in `starts`, as far as they stay in the repository. */
export async function importedCode(
  tree: SourceTree,
  modules: Map<string, string>,
  starts: string[],
): Promise<ImportedCode> {
  const byFolder = new Map<string, string[]>()
  for (const path of tree.files.filter(isGoSource)) {
    const folder = posix.dirname(path)
    byFolder.set(folder, [...(byFolder.get(folder) ?? []), path])
  }
  const folders = new Set(starts.map((folder) => throughLinks(tree, folder)))
  const files: GoFile[] = []
  // The loop also visits the folders that it adds.
  for (const folder of folders) {
    for (const path of byFolder.get(folder) ?? []) {
      const text = await tree.read(path)
      if (isNeverBuilt(text)) continue
      files.push({ path, text })
      const imported = importsOf(text).flatMap((each) => foldersOfImport(modules, each))
      for (const other of imported) folders.add(throughLinks(tree, other))
    }
  }
  return { files, folders: [...folders] }
}
