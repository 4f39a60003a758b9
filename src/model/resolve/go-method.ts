import type { LinkedLibrary } from '../formats/libraries.js'
import type { Method } from '../formats/spec.js'
import { majorsOf } from '../gomod/project.js'
import { KNOWN_LIBRARIES } from '../libraries/known.js'
import { CGO_TAGS } from '../upstream/compile.js'
import type { SpecInputs } from './inputs.js'
import { librariesOf } from './libraries.js'
import { CONSENSUS_ENGINES, linkerFlagsOf, linkerVariablesOf, ownLinkerFlags } from './linker.js'
import { moduleVersionsOf } from './module-versions.js'
import { needsPebbleTag } from './pebble.js'
import type { GoToolchain } from './toolchain.js'
import { linkedWasmvm, type WasmvmModule } from './wasmvm.js'

/** Without cgo these fail to build or, worse, quietly compile other code. */
const CGO_MODULES = [
  'github.com/ethereum/go-ethereum',
  'github.com/supranational/blst',
  'github.com/herumi/bls-eth-go-binary',
  'github.com/mattn/go-sqlite3',
]

export interface Compile {
  cgo: boolean
  tags: string[]
  /** Unset when it is not linked. */
  wasmvm?: WasmvmModule
  /** The others. */
  libraries: LinkedLibrary[]
}

/** A node gets cgo whatever it imports, since its authors and the other validators build it with Go's default. */
function usesCgo(inputs: SpecInputs, tags: string[], hasLibraries: boolean): boolean {
  const { tables, scope, link, project, refuse } = inputs
  const set = tables.build?.env?.CGO_ENABLED
  if (set !== undefined) {
    const value = scope.plain(set)
    if (value !== '0' && value !== '1') throw refuse(['build', 'env', 'CGO_ENABLED'], 'Go reads only "0" or "1" here')
    return value === '1'
  }
  return (
    hasLibraries ||
    link === 'dynamic' ||
    tags.some((tag) => CGO_TAGS.includes(tag)) ||
    /-linkmode[= ]+["']?external/.test(ownLinkerFlags(inputs) ?? '') ||
    [...CONSENSUS_ENGINES, ...CGO_MODULES].some((module) => majorsOf(project, module).length > 0)
  )
}

/** A recipe's own BUILD_TAGS replaces ours, and the image would be named for a database that it cannot open. */
function requirePassedOn({ tables, refuse }: SpecInputs, tag: string): void {
  const own = tables.build?.env?.BUILD_TAGS
  if (own === undefined || own.includes(tag) || /BUILD_TAGS_COMMA_SEP|db_backend/.test(own)) return
  throw refuse(
    ['build', 'env', 'BUILD_TAGS'],
    `leaves out the tag that db_backend=${tag} needs; remove it, and list its tags in build.tags`,
  )
}

export function compileOf(inputs: SpecInputs, found?: WasmvmModule): Compile {
  const { id, tables, flavours, link, libc, log } = inputs
  const tags = new Set([flavours.build_tags ?? [], tables.build?.tags ?? []].flat())
  const backend = String(flavours.db_backend ?? 'goleveldb')
  if (backend === 'pebbledb' ? needsPebbleTag(inputs) : backend !== 'goleveldb') {
    tags.add(backend)
    requirePassedOn(inputs, backend)
  }

  const others = librariesOf(inputs)
  const cgo = usesCgo(inputs, [...tags], found !== undefined || others.length > 0)
  if (found && !cgo) {
    log.warn(
      `${id}: CGO_ENABLED=0 leaves out wasmvm, so the binary cannot run contracts. If that is meant, set wasmvm.enabled = false.`,
    )
  }
  const wasmvm = cgo ? found : undefined
  if (link === 'dynamic') tags.delete('muslc')
  else {
    const needed = [wasmvm && KNOWN_LIBRARIES.wasmvm.tag, ...others.map(({ tag }) => tag)]
    for (const tag of needed) if (tag) tags.add(tag)
  }
  // A static glibc still loads shared libraries to look up hosts and users, and the image may have none.
  if (cgo && link === 'static' && libc === 'glibc') tags.add('netgo').add('osusergo')
  return { cgo, tags: [...tags], wasmvm, libraries: others }
}

export function goMethodOf(
  inputs: SpecInputs,
  toolchain: GoToolchain,
  compile: Compile,
  builderImage: string,
): Method<'go'> {
  const { build } = inputs.tables
  const { cgo, tags } = compile
  const linked = compile.wasmvm && linkedWasmvm(inputs, compile.wasmvm, builderImage)
  const libraries = linked ? [linked.library, ...compile.libraries] : compile.libraries
  return {
    kind: 'go',
    toolchainImage: toolchain.image,
    minimum: toolchain.minimum,
    cgo,
    tags,
    flags: (build?.flags ?? []).map(inputs.scope.plain),
    linkerFlags: linkerFlagsOf(inputs, { cgo, hasLibraries: libraries.length > 0 }),
    linkerVariables: linkerVariablesOf(inputs, tags),
    wasmvm: linked?.wasmvm,
    libraries: libraries.length > 0 ? libraries : undefined,
    moduleVersions: moduleVersionsOf(inputs),
    privateModules: build?.private_modules ?? [],
  }
}
