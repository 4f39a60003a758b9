import { posix } from 'node:path'
import picomatch from 'picomatch'
import { unique } from '../../core/lists.js'
import { parseGoMod } from '../gomod/parse.js'
import { foldersOfImport, type GoFile, importedCode, moduleFolderOf, modulesIn } from './go-packages.js'
import { linesUsedBy, readMakefile } from './makefile.js'
import { isGoSource, isInside, type SourceTree } from './tree.js'

const EMBED_LINE = /^\s*\/\/go:embed\s+(.*)$/gm
const EMBED_PATTERN = /"[^"]*"|`[^`]*`|\S+/g
const CGO_LINE = /^.*#\s*(cgo|include)\b.*$/gm
const NATIVE_SOURCE = /\.(c|cc|cpp|cxx|h|hh|hpp|s|S)$/
const GORELEASER_PACKAGE = /\b(main|dir):.*/g
const HOST_NAME = /^\w[\w-]*(\.[\w-]+)+$/
const SCRIPT = /\.(sh|bash|py)$|^[^.]+$/

/** What a Go build runs. Folders are from the repository's root. */
export interface GoBuildOutline {
  /** Where `go build` runs. */
  directory: string
  /** Each a folder or an import path. */
  packages: string[]
  /** How upstream's flags are observed. That can also replace a package with the one that upstream builds. */
  makeRuns: { directory: string; targets: string[] }[]
  goreleaser?: string | undefined
  /** The recipe's own paths and commands. */
  recipeTexts: string[]
}

/** Why a build needs a submodule. */
export interface SubmoduleUse {
  /** Such as "app/app.go embeds it". */
  reason: string
  /** Without the submodule, Go would report no error and compile something else. */
  isSilent: boolean
}

interface TextLine {
  text: string
  where: string
}

/** Whether a glob can match the submodule, a folder above it or something in it. */
function overlaps(glob: string, submodule: string): boolean {
  const folders = submodule.split('/')
  const parts = glob === '.' ? [] : glob.split('/').slice(0, folders.length)
  return parts.every(
    (part, index) => part === folders[index] || picomatch.isMatch(folders[index] ?? '', part, { dot: true }),
  )
}

function embeddedGlobs({ path, text }: GoFile): string[] {
  const patterns = [...text.matchAll(EMBED_LINE)].flatMap(([, list = '']) => list.match(EMBED_PATTERN) ?? [])
  const unquoted = patterns.map((pattern) => pattern.replace(/^["`]|["`]$/g, '').replace(/^all:/, ''))
  return unquoted.map((pattern) => posix.join(posix.dirname(path), pattern))
}

function wordsOf(text: string): string[] {
  return text.match(/[\w.@+*?/-]+/g) ?? []
}

/** A path in a script often starts with a variable, so the name of the submodule's own folder is enough. */
function mentions(text: string, submodule: string): boolean {
  if (/\bgit\s+submodule\b/.test(text)) return true
  const name = posix.basename(submodule)
  const top = submodule.split('/')[0]
  return wordsOf(text).some((word) => {
    const parts = word.split('/').filter((part) => part !== '' && part !== '.')
    // `-X github.com/cosmos/cosmos-sdk/version.Name` does not read a submodule that is called cosmos-sdk.
    const isImportPath = HOST_NAME.test(parts[0] ?? '') && parts[0] !== top
    if (isImportPath) return `${word}/`.includes(`/${submodule}/`)
    if (parts.includes(name)) return word.includes('/') || name === submodule
    return parts[0] === top && /[*?]/.test(word) && overlaps(parts.join('/'), submodule)
  })
}

interface LocalModule {
  folder: string
  /** The file that names it. */
  where: string
  /** The path that it replaces. */
  path?: string
}

/** The folders that go.mod and go.work take modules from. */
async function localModules(tree: SourceTree, moduleFolder: string): Promise<LocalModule[]> {
  const isRead = (file: string) => {
    // A Makefile can choose another file of the folder with `-modfile`.
    if (file.endsWith('.mod')) return posix.dirname(file) === moduleFolder
    return posix.basename(file) === 'go.work' && isInside(moduleFolder, posix.dirname(file))
  }
  const found: LocalModule[] = []
  for (const where of tree.files.filter(isRead)) {
    const { use, replace } = parseGoMod(await tree.read(where), where)
    const folderOf = (written: string) => posix.join(posix.dirname(where), written).replace(/\/$/, '')
    for (const written of use) found.push({ folder: folderOf(written), where })
    for (const entry of replace.filter((each) => each.new.version === undefined)) {
      found.push({ folder: folderOf(entry.new.path), where, path: entry.old.path })
    }
  }
  return found
}

async function nativeLines(tree: SourceTree, goFiles: GoFile[], folders: string[]): Promise<TextLine[]> {
  const files = goFiles.filter(({ text }) => text.includes('"C"'))
  const packages = new Set(folders)
  for (const path of tree.files) {
    if (NATIVE_SOURCE.test(path) && packages.has(posix.dirname(path))) files.push({ path, text: await tree.read(path) })
  }
  return files.flatMap(({ path, text }) => (text.match(CGO_LINE) ?? []).map((line) => ({ text: line, where: path })))
}

/** What each word of a line would mean as a path. */
function pathsIn(text: string, { directory, makeRuns }: GoBuildOutline): string[] {
  const folders = unique(['.', directory, ...makeRuns.map((run) => run.directory)])
  return wordsOf(text).flatMap((word) => folders.map((folder) => posix.join(folder, word).replace(/\/$/, '')))
}

/** The lines of the recipe, of make and of goreleaser, and of the scripts that those name. */
async function scriptLines(tree: SourceTree, build: GoBuildOutline): Promise<TextLine[]> {
  const lines = build.recipeTexts.map((text) => ({ text, where: 'the recipe' }))
  if (build.goreleaser) {
    const packages = (await tree.read(build.goreleaser)).match(GORELEASER_PACKAGE) ?? []
    lines.push({ text: packages.join('\n'), where: build.goreleaser })
  }
  for (const { directory, targets } of build.makeRuns) {
    const makefile = await readMakefile(tree, directory)
    if (!makefile) continue
    for (const { text, where } of linesUsedBy(makefile, targets)) {
      lines.push({ text: makefile.expand(text), where })
    }
  }
  const seen = new Set<string>()
  // The loop also visits the lines that it adds.
  for (const { text } of lines) {
    for (const path of pathsIn(text, build)) {
      const name = posix.basename(path)
      if (seen.has(path) || !tree.has(path) || !SCRIPT.test(name) || /makefile$/i.test(name)) continue
      seen.add(path)
      const script = await tree.read(path)
      lines.push({ text: script.replace(/^\s*#.*/gm, ''), where: path })
    }
  }
  return lines
}

/** The folders at which the compile may start. */
function startFolders(build: GoBuildOutline, modules: Map<string, string>, goFolders: string[], lines: TextLine[]) {
  const known = new Set(goFolders)
  const planned = build.packages.map((each) => [each, ...foldersOfImport(modules, each)])
  // Upstream's build will then choose the package.
  const isOneMissing = planned.some((folders) => !folders.some((folder) => known.has(folder)))
  if (isOneMissing) return [...planned.flat(), ...goFolders]

  const named = lines.flatMap(({ text }) => {
    const imported = wordsOf(text).flatMap((word) => foldersOfImport(modules, word))
    const paths = pathsIn(text, build).map((path) => (path.endsWith('.go') ? posix.dirname(path) : path))
    return [...imported, ...paths]
  })
  return [...planned.flat(), ...named.filter((folder) => known.has(folder))]
}

/**
 * The submodules that a Go build can read, found in a checkout that does not have them. When in doubt, a submodule
 * counts: it is enough that a line mentions it.
 */
export async function submodulesUsed(
  tree: SourceTree,
  submodules: string[],
  build: GoBuildOutline,
): Promise<Map<string, SubmoduleUse>> {
  const modules = await modulesIn(tree)
  const goFolders = unique(tree.files.filter(isGoSource).map((file) => posix.dirname(file)))
  const scripts = await scriptLines(tree, build)
  const starts = startFolders(build, modules, goFolders, scripts)
  const moduleFolder = moduleFolderOf(modules, build.directory) ?? '.'
  const local = await localModules(tree, moduleFolder)
  // Imports cannot be followed into a replacement whose go.mod has another path, so all of its packages count.
  const renamed = local.filter(({ folder, path }) => path !== undefined && path !== modules.get(folder))
  starts.push(...goFolders.filter((folder) => renamed.some((other) => isInside(folder, other.folder))))

  let code = await importedCode(tree, modules, starts)
  const compiled = [...code.folders, ...local.map(({ folder }) => folder)]
  // The code in a submodule is not here, and it may import any package of the repository.
  if (submodules.some((submodule) => compiled.some((folder) => isInside(folder, submodule)))) {
    code = { ...code, files: (await importedCode(tree, modules, goFolders)).files }
  }
  const lines = [...(await nativeLines(tree, code.files, code.folders)), ...scripts]

  function useOf(submodule: string): SubmoduleUse | undefined {
    const embedding = code.files.find((file) => embeddedGlobs(file).some((glob) => overlaps(glob, submodule)))
    if (embedding) return { reason: `${embedding.path} embeds it`, isSilent: true }
    if (isInside(submodule, posix.join(moduleFolder, 'vendor')))
      return { reason: 'it has vendored code', isSilent: true }
    const imported = code.folders.find((folder) => isInside(folder, submodule))
    if (imported) return { reason: `the package in ${imported} is compiled`, isSilent: false }
    const replacement = local.find(({ folder }) => isInside(folder, submodule))
    if (replacement) return { reason: `${replacement.where} takes a module from it`, isSilent: false }
    const link = [...tree.links].find(([, target]) => isInside(target, submodule))
    if (link) return { reason: `${link[0]} links to it`, isSilent: false }
    const line = lines.find(({ text }) => mentions(text, submodule))
    return line && { reason: `${line.where} mentions it`, isSilent: false }
  }

  const uses = new Map<string, SubmoduleUse>()
  for (const submodule of submodules) {
    const use = useOf(submodule)
    if (use) uses.set(submodule, use)
  }
  return uses
}
