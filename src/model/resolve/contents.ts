import { posix } from 'node:path'
import type { BuildSpec } from '../formats/spec.js'
import { type Copy, copiesOf } from '../recipe/copies.js'
import { meetsCondition } from '../recipe/dimensions.js'
import { type Tables, typeOf } from '../recipe/recipe.js'
import type { SpecInputs } from './inputs.js'

type Binary = BuildSpec['binaries'][number]
type BinaryEntry = NonNullable<Tables['binaries']>[number]

/** Starts with a host, as `github.com/acme/chain/cmd/acmed` does. */
const IMPORT_PATH = /^[\w-]+(\.[\w-]+)+\//
const PROGRAM_NAME = /^\w[\w.+-]*$/
const WASMVM_IN_MODULE_CACHE = /\/pkg\/mod\/.*\/libwasmvm[^/]*\.so$/

export interface Contents extends Pick<BuildSpec, 'binaries' | 'files'> {
  /** The path of the program that the image starts. */
  entrypoint: string
}

/** The recipe's binaries, the main one first. */
export function binaryEntries({ header, build, binaries = [] }: Tables): [BinaryEntry, ...BinaryEntry[]] {
  const path = typeof build?.path === 'object' ? build.path.path : build?.path
  const listed = binaries.find(({ name }) => name === header.binary_name)
  const main = { name: header.binary_name, package: path, ...listed }
  return [main, ...binaries.filter(({ name }) => name !== main.name)]
}

/** A Go package's folder from the repository's root, or undefined for an import path. */
export function packageFolder(
  { tables, scope, root }: Pick<SpecInputs, 'tables' | 'scope' | 'root'>,
  entry: BinaryEntry,
): string | undefined {
  const written = scope.plain(entry.package ?? `./cmd/${entry.name}`)
  if (IMPORT_PATH.test(written)) return undefined
  const absolute = posix.resolve(root, tables.build?.directory ?? '.', written)
  return posix.relative(root, absolute) || '.'
}

function packageOf(inputs: SpecInputs, entry: BinaryEntry): string | undefined {
  const { tables, scope, root, directory, refuse } = inputs
  const type = typeOf(tables)
  const isCompiled = !tables.build?.command && (entry.package !== undefined || entry.path === undefined)
  if (!isCompiled || (type !== 'golang' && type !== 'rust')) return undefined
  const written = scope.plain(entry.package ?? entry.name)
  const folder = type === 'golang' ? packageFolder(inputs, entry) : undefined
  if (folder === undefined) return written
  if (folder.startsWith('..')) {
    throw refuse(['build', 'path'], `${written} is outside the source in ${root}; write it like ./cmd/${entry.name}`)
  }
  const relative = posix.relative(posix.join(root, directory), posix.join(root, folder))
  if (relative === '') return '.'
  return relative.startsWith('..') ? relative : `./${relative}`
}

function destOf({ scope }: SpecInputs, template: string, name: string): string {
  return posix.resolve('/', scope.plain(template).replace(/\/$/, `/${name}`))
}

/** The generator finds each library that a binary needs, at the version that go.mod names. */
function isSupersededLibrary({ tables }: SpecInputs, { source }: Copy): boolean {
  const findsWasmvm = typeOf(tables) === 'golang' && tables.wasmvm?.enabled !== false
  return findsWasmvm && WASMVM_IN_MODULE_CACHE.test(source)
}

export function contentsOf(inputs: SpecInputs): Contents {
  const { tables, scope, flavours, refuse } = inputs
  const binaries = binaryEntries(tables).map(
    (entry): Binary => ({
      name: entry.name,
      package: packageOf(inputs, entry),
      path: entry.path === undefined ? undefined : scope.text(entry.path),
      dest: destOf(inputs, entry.dest ?? '/usr/bin/', entry.name),
    }),
  )
  const files: BuildSpec['files'] = []
  let entrypoint: string | undefined

  for (const copy of copiesOf(tables)) {
    if (copy.condition && !meetsCondition(flavours, copy.condition)) continue
    if (isSupersededLibrary(inputs, copy)) continue
    const source = scope.text(copy.source)
    const name = posix.basename(scope.preview(copy.source))
    const built = binaries.find((binary) => binary.name === name)
    if (copy.type !== 'entrypoint' && copy.type !== 'binary') {
      files.push({ source, dest: scope.text(copy.dest) })
      continue
    }
    const dest = destOf(inputs, copy.dest, name)
    const binary = built ?? binaries.find((other) => other.dest === dest)
    if (copy.type === 'entrypoint') entrypoint = dest
    // Our own compile, and `go install` when it cross-compiles, do not leave a binary where the recipe expects it.
    const isFound = built && (built.package !== undefined || source === `/go/bin/${name}`)
    if (binary) {
      binary.dest = dest
      if (!isFound) binary.path = source
      continue
    }
    const programName = posix.basename(dest)
    if (!PROGRAM_NAME.test(programName)) {
      throw refuse(copy.path, `${JSON.stringify(dest)} cannot name a program; give dest a plain file name`)
    }
    binaries.push({ name: programName, path: source, dest })
  }
  return { binaries, files, entrypoint: entrypoint ?? binaries[0]?.dest ?? '' }
}
