import { posix } from 'node:path'
import semver from 'semver'
import { type GoMod, type ModuleVersion, parseGoMod } from './parse.js'

/** Gives a file by its path from the repository's root, or undefined if there is none. */
export type ReadFile = (path: string) => Promise<string | undefined>

export interface Dependency {
  /** The path that the code imports. */
  path: string
  /** As required. Unset for a module of the project itself. */
  version?: string
  indirect: boolean
  /** What is compiled, after `replace`. A folder has no version. */
  effective: ModuleVersion
}

/** What `go build` sees from one folder. */
export interface GoProject {
  /** The folder of the go.mod, from the repository's root. */
  directory: string
  module?: string
  /** The `go` and `toolchain` lines that count: go.work's in a workspace. */
  go?: string
  toolchain?: string
  dependencies: Map<string, Dependency>
  /** A go.work is above the module but does not list it, so Go builds it only with GOWORK=off. */
  outsideWorkspace: boolean
}

const normalised = (path: string) => posix.join('.', path).replace(/\/$/, '')

async function readNearest(readFile: ReadFile, start: string, name: string) {
  for (let directory = normalised(start); ; directory = posix.dirname(directory)) {
    const path = posix.join(directory, name)
    const text = await readFile(path)
    if (text !== undefined) return { directory, file: parseGoMod(text, path) }
    if (directory === '.') return undefined
  }
}

/** The module that contains `folder`, with its workspace unless that is turned off. Undefined without a go.mod. */
export async function readGoProject(
  readFile: ReadFile,
  folder: string,
  useWorkspace: boolean,
): Promise<GoProject | undefined> {
  const main = await readNearest(readFile, folder, 'go.mod')
  if (!main) return undefined
  const { directory } = main
  const work = useWorkspace ? await readNearest(readFile, directory, 'go.work') : undefined
  const members = work?.file.use.map((path) => normalised(posix.join(work.directory, path))) ?? []
  const workspace = members.includes(directory) ? work?.file : undefined

  const modules = [main.file]
  for (const member of workspace ? members : []) {
    const path = posix.join(member, 'go.mod')
    // One outside the repository, or in a submodule, cannot be read before the build.
    if (member === directory || member.startsWith('..')) continue
    const text = await readFile(path)
    if (text !== undefined) modules.push(parseGoMod(text, path))
  }
  const { go, toolchain } = workspace?.go ? workspace : main.file
  return {
    directory,
    module: main.file.module,
    go,
    toolchain,
    dependencies: dependenciesOf(modules, workspace),
    outsideWorkspace: work !== undefined && !workspace,
  }
}

function isNewer(version: string, than: string): boolean {
  if (!semver.valid(than)) return true
  return semver.valid(version) !== null && semver.gt(version, than)
}

/** A replace of the exact version wins over one of every version. */
function replacementIn(replaces: GoMod['replace'], path: string, version: string): ModuleVersion | undefined {
  const find = (wanted?: string) => replaces.findLast(({ old }) => old.path === path && old.version === wanted)
  return (find(version) ?? find(undefined))?.new
}

function dependenciesOf(modules: GoMod[], workspace?: GoMod): Map<string, Dependency> {
  const dependencies = new Map<string, Dependency>()
  const replaces = modules.flatMap(({ replace }) => replace)
  for (const { path, version, indirect } of modules.flatMap(({ require }) => require)) {
    const before = dependencies.get(path)
    const earlier = before?.version ?? ''
    const highest = isNewer(version, earlier) ? version : earlier
    const replacement = replacementIn(workspace?.replace ?? [], path, highest) ?? replacementIn(replaces, path, highest)
    const effective = replacement ?? { path, version: highest }
    dependencies.set(path, { path, version: highest, indirect: indirect && (before?.indirect ?? true), effective })
  }
  for (const { module: path } of modules) {
    if (path) dependencies.set(path, { path, indirect: false, effective: { path } })
  }
  return dependencies
}

/** The dependencies that are any major version of this module, the highest first. */
export function majorsOf(project: GoProject | undefined, module: string): Dependency[] {
  const major = ({ path }: Dependency) => Number(/\/v(\d+)$/.exec(path)?.[1] ?? 1)
  return [...(project?.dependencies.values() ?? [])]
    .filter(({ path }) => path.replace(/\/v\d+$/, '') === module)
    .sort((a, b) => major(b) - major(a))
}
