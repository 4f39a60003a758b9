import { posix } from 'node:path'
import { parse } from 'smol-toml'
import { memo } from '../../core/memo.js'
import {
  foldersOfImport,
  importPathOf,
  importsOf,
  isNeverBuilt,
  moduleFolderOf,
  modulesIn,
} from '../../model/source/go-packages.js'
import { isGoSource, type SourceTree } from '../../model/source/tree.js'
import { valueAt } from '../../model/toml/table.js'
import { type BuildFiles, readBuildFiles } from './build-files.js'
import { outputNameOf } from './makefile.js'

/** Something in the source that compiles to a binary. */
export interface Program {
  language: 'go' | 'rust'
  name: string
  /** The Makefile or goreleaser's file gives it this name. */
  isNamedByUpstream: boolean
  /** From the root. */
  folder: string
  /** Empty for Rust. */
  importPath: string
  /** The folder of its go.mod or Cargo.toml. */
  module: string
  /** How many packages of the repository lie between it and the SDK's server. Unset if it does not import that. */
  stepsToNode?: number | undefined
}

const SIDE_FOLDERS = /(^|\/)(\.[^/]+|_[^/]*|contrib|docs?|e2e|examples?|scripts?|simapp|test[^/]*|tools?)(\/|$)/
/** Matches a copy of the SDK too. */
const NODE_IMPORT = /(^|\/)(cosmos-sdk\/server(\/cmd)?|cosmossdk\.io\/server\/v2)$/

const MAX_STEPS_TO_NODE = 2

function isMainFile(text: string): boolean {
  return /^package main\b/m.test(text) && /^func main\(\)/m.test(text) && !isNeverBuilt(text)
}

/** The name that `go install` gives, unless that is `cmd`, `main` or a major version. */
function defaultNameOf(importPath: string): string {
  const withoutMajor = importPath.replace(/\/v\d+(?=\/|$)/, '')
  return posix.basename(withoutMajor.replace(/(\/(cmd|main))+$/, ''))
}

/** A client may import the node's packages too, but through its own, so the node is the nearest program. */
async function stepsToNode(tree: SourceTree, modules: Map<string, string>, mainFile: string) {
  let files = [mainFile]
  for (let steps = 0; steps <= MAX_STEPS_TO_NODE; steps++) {
    const imports: string[] = []
    for (const file of files) imports.push(...importsOf(await tree.read(file)))
    if (imports.some((path) => NODE_IMPORT.test(path))) return steps
    const folders = new Set(imports.flatMap((path) => foldersOfImport(modules, path)))
    if (steps === 0) folders.add(posix.dirname(mainFile))
    files = tree.files.filter((path) => isGoSource(path) && folders.has(posix.dirname(path)))
  }
  return undefined
}

async function goPrograms(tree: SourceTree): Promise<Program[]> {
  const modules = await modulesIn(tree)
  const buildFilesOf = memo<BuildFiles>()
  const programs = new Map<string, Program>()
  for (const file of tree.files.filter(isGoSource)) {
    const text = await tree.read(file)
    if (!isMainFile(text)) continue
    const folder = posix.dirname(file)
    const module = moduleFolderOf(modules, folder)
    const importPath = importPathOf(modules, folder)
    if (module === undefined || importPath === undefined) continue

    const { makefile, goreleaser } = await buildFilesOf(module, () => readBuildFiles(tree, module))
    const makeName = makefile && outputNameOf(makefile, { folder, importPath })
    const upstreamName = makeName ?? goreleaser?.binaries.get(folder)
    programs.set(folder, {
      language: 'go',
      name: upstreamName ?? defaultNameOf(importPath),
      isNamedByUpstream: upstreamName !== undefined,
      folder,
      importPath,
      module,
      stepsToNode: await stepsToNode(tree, modules, file),
    })
  }
  return [...programs.values()]
}

async function rustPrograms(tree: SourceTree): Promise<Program[]> {
  const programs: Program[] = []
  for (const file of tree.files.filter((path) => posix.basename(path) === 'Cargo.toml')) {
    const folder = posix.dirname(file)
    const manifest = await tree
      .read(file)
      .then(parse)
      .catch(() => ({}))
    const hasMain = tree.files.includes(posix.join(folder, 'src/main.rs'))
    const name = valueAt(manifest, ['bin', 0, 'name']) ?? (hasMain ? valueAt(manifest, ['package', 'name']) : undefined)
    if (typeof name !== 'string') continue
    const place = { folder, importPath: '', module: folder }
    programs.push({ language: 'rust', name, isNamedByUpstream: false, ...place })
  }
  return programs
}

export interface ProgramHints {
  /** The binary's name, as the user or the chain registry gives it. */
  binary?: string | undefined
  /** The repository's name. */
  name: string
}

/** Every program, with the most likely node first. */
export async function programsIn(tree: SourceTree, { binary, name }: ProgramHints): Promise<Program[]> {
  const programs = [...(await goPrograms(tree)), ...(await rustPrograms(tree))]
  const isMain = (program: Program) => program.folder === '.' || !SIDE_FOLDERS.test(program.folder)
  const fewestSteps = Math.min(...programs.filter(isMain).flatMap((program) => program.stepsToNode ?? []))
  const stem = (text: string) => text.toLowerCase().replace(/[^a-z0-9]|d$/g, '')
  const signs: [weight: number, holds: (program: Program) => boolean][] = [
    [128, (program) => program.name === binary],
    [64, isMain],
    [32, ({ stepsToNode: steps }) => steps !== undefined && steps <= fewestSteps],
    [16, (program) => stem(program.name) === stem(name)],
    [8, (program) => program.isNamedByUpstream],
    [4, (program) => /(^|\/)cmd(\/|$)/.test(program.folder)],
    [2, (program) => program.name.endsWith('d')],
    [1, (program) => program.module === '.'],
  ]
  const score = (program: Program) => signs.reduce((sum, [weight, holds]) => sum + (holds(program) ? weight : 0), 0)
  return programs.sort((a, b) => score(b) - score(a) || a.folder.length - b.folder.length)
}
