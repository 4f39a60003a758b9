import type { BuildSpec, Method, Text } from '../../formats/spec.js'
import { generatorVersionOf } from '../generators.js'
import { installArchivesSteps, librarySearchLines } from '../libraries.js'
import { loadScript } from '../scripts.js'
import { partsOf, quote } from '../shell.js'
import { checkedVariablesOf, usesCgo } from '../traits.js'
import { compileLines, compilesOf, goBuild, linkerLines } from './go-commands.js'
import { reportLinkerVariables } from './linker-variables.js'
import type { MethodParts } from './method.js'
import { recordModuleVersions } from './module-versions.js'
import { staticWasmvmGuards, wasmvmArchive } from './wasmvm.js'

export function setUpGo(cgo: boolean): string[] {
  return [`export CGO_ENABLED=${Number(cgo)}`, loadScript('go.sh')]
}

/** Names the folders whose C files can change the binary. */
export function configureCgo({ builder, preBuild }: BuildSpec): string {
  const installsHeaders = builder.install.length > 0 || preBuild.length > 0
  const folders = [builder.root, ...(installsHeaders ? ['/usr/include', '/usr/local/include'] : [])]
  return `configure_cgo ${folders.map(quote).join(' ')}`
}

/** Makefiles wrap $(LDFLAGS) in single quotes. */
function withDoubleQuotes(flags: Text): Text {
  return partsOf(flags).map((part) => (typeof part === 'string' ? part.replace(/'([^'"]*)'/g, '"$1"') : part))
}

/** What differs between the ways to run the compiler. */
type CompilerParts = Pick<MethodParts, 'texts' | 'prepare' | 'compile' | 'after' | 'outputFolder'>

/** Makefiles append this to a list with spaces, and Go refuses one that has commas too. */
const exportTags = (tags: string[]) => `export BUILD_TAGS=${quote(tags.join(' '))}`

/** A chain's own command sets the version variables its own way. */
function ownCommandParts(spec: BuildSpec, method: Method<'go'>): CompilerParts {
  const variables = checkedVariablesOf(spec)
  return {
    texts: [method.linkerFlags, ...variables.map(({ value }) => value)],
    prepare: [
      ...linkerLines(withDoubleQuotes(method.linkerFlags), variables),
      exportTags(method.tags),
      'export LDFLAGS="$ldflags"',
    ],
    after: ['gather_installed'],
    outputFolder: '"$installed"',
  }
}

/** Generator 1 gives all binaries the same flags. */
function sharedFlagsParts(spec: BuildSpec, method: Method<'go'>): CompilerParts {
  const { linkerFlags, linkerVariables, tags } = method
  return {
    texts: [linkerFlags, ...linkerVariables.map(({ value }) => value)],
    prepare: [...linkerLines(linkerFlags, linkerVariables), exportTags(tags)],
    compile: compilesOf(spec, method).map(goBuild),
    outputFolder: '/go/bin',
  }
}

function perBinaryParts(spec: BuildSpec, method: Method<'go'>): CompilerParts {
  const compiles = compilesOf(spec, method)
  const values = compiles.flatMap(({ linkerVariables }) => linkerVariables.map(({ value }) => value))
  return {
    texts: [...compiles.map(({ linkerFlags }) => linkerFlags), ...values],
    prepare: [
      exportTags(compiles[0]?.tags ?? method.tags),
      loadScript('dependencies.sh'),
      ...(generatorVersionOf(spec) >= 3 ? [loadScript('listing.sh')] : []),
    ],
    compile: compiles.flatMap((compile) => compileLines(spec, compile)),
    outputFolder: '/go/bin',
  }
}

function compilerParts(spec: BuildSpec, method: Method<'go'>): CompilerParts {
  if (spec.command !== undefined) return ownCommandParts(spec, method)
  return generatorVersionOf(spec) === 1 ? sharedFlagsParts(spec, method) : perBinaryParts(spec, method)
}

/** What a recipe's own command compiles is not known before, so its binaries are looked at afterwards. */
function lfsCheckAfterCommand(spec: BuildSpec): string[] {
  if (spec.command === undefined || generatorVersionOf(spec) === 1) return []
  return [loadScript('dependencies.sh'), 'refuse_lfs_pointers_in /out/bin/*']
}

export function goMethod(spec: BuildSpec, method: Method<'go'>): MethodParts {
  const cgo = usesCgo(spec)
  const archive = wasmvmArchive(spec, method)
  const { texts = [], prepare = [], ...compiler } = compilerParts(spec, method)
  return {
    ...compiler,
    instructions: [...(archive.instructions ?? []), ...installArchivesSteps(spec)],
    texts: [...texts, ...(archive.texts ?? [])],
    prepare: [...setUpGo(cgo), ...(archive.prepare ?? []), ...prepare],
    configure: [
      ...recordModuleVersions(spec, method),
      ...(cgo ? [configureCgo(spec), ...staticWasmvmGuards(spec, method), ...librarySearchLines(spec)] : []),
    ],
    report: [...reportLinkerVariables(spec), ...lfsCheckAfterCommand(spec)],
  }
}
