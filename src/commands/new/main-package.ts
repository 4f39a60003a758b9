import { posix } from 'node:path'
import { parse } from 'smol-toml'
import { valueAt } from '../../model/toml/table.js'
import type { SourceTree } from './tree.js'

/** Something in the source that compiles to a binary. */
export interface Program {
  language: 'go' | 'rust'
  name: string
  /** From the root. */
  folder: string
  /** The folder of its go.mod or Cargo.toml. */
  module: string
  /** Whether it starts a Cosmos SDK node. */
  isNode: boolean
}

const SIDE_FOLDERS = /(^|\/)(\.[^/]+|_[^/]*|contrib|docs?|e2e|examples?|scripts?|simapp|test[^/]*|tools?)(\/|$)/
const NODE_IMPORT = /"(github\.com\/cosmos\/cosmos-sdk\/server(\/cmd)?|cosmossdk\.io\/server\/v2)"/

/** Undefined for a folder in no module. */
function moduleOf(tree: SourceTree, folder: string): string | undefined {
  if (tree.files.includes(posix.join(folder, 'go.mod'))) return folder
  return folder === '.' ? undefined : moduleOf(tree, posix.dirname(folder))
}

async function goPrograms(tree: SourceTree): Promise<Program[]> {
  const programs = new Map<string, Program>()
  for (const file of tree.files.filter((path) => /(?<!_test)\.go$/.test(path))) {
    const text = await tree.read(file)
    if (!/^package main\b/m.test(text) || !/^func main\(\)/m.test(text)) continue
    const folder = posix.dirname(file)
    const module = moduleOf(tree, folder)
    if (module === undefined || /^\/\/ ?(go:build|\+build) ignore\b/m.test(text)) continue
    const modulePath = /^module\s+"?([^\s"]+)/m.exec(await tree.read(posix.join(module, 'go.mod')))?.[1] ?? ''
    // As `go install` names it, unless that would be the name of no program.
    const path = posix.join(modulePath.replace(/\/v\d+$/, ''), posix.relative(module, folder))
    const name = posix.basename(path.replace(/(\/(cmd|main))+$/, ''))
    programs.set(folder, { language: 'go', name, folder, module, isNode: NODE_IMPORT.test(text) })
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
    if (typeof name === 'string') programs.push({ language: 'rust', name, folder, module: folder, isNode: false })
  }
  return programs
}

export interface Hints {
  /** The binary's name, as the user or the chain registry gives it. */
  binary?: string | undefined
  /** The repository's. */
  name: string
}

/** Every program, the likeliest node first. */
export async function programsIn(tree: SourceTree, { binary, name }: Hints): Promise<Program[]> {
  const stem = (text: string) => text.toLowerCase().replace(/[^a-z0-9]|d$/g, '')
  const signs: [weight: number, holds: (program: Program) => boolean][] = [
    [64, (program) => program.name === binary],
    [32, (program) => !SIDE_FOLDERS.test(program.folder.replace(/^\.$/, ''))],
    [16, (program) => program.isNode],
    [8, (program) => stem(program.name) === stem(name)],
    [4, (program) => /(^|\/)cmd(\/|$)/.test(program.folder)],
    [2, (program) => program.name.endsWith('d')],
    [1, (program) => program.module === '.'],
  ]
  const score = (program: Program) => signs.reduce((sum, [weight, holds]) => sum + (holds(program) ? weight : 0), 0)
  const programs = [...(await goPrograms(tree)), ...(await rustPrograms(tree))]
  return programs.sort((a, b) => score(b) - score(a) || a.folder.length - b.folder.length)
}
