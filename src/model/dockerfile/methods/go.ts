import type { BuildSpec, Method, Text } from '../../formats/spec.js'
import { loadScript } from '../scripts.js'
import { partsOf, quote, word } from '../shell.js'
import { checkedVariablesOf } from '../traits.js'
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

/** Lines that leave the value of `-ldflags` in `$ldflags`. */
function linkerLines(flags: Text, variables: Method<'go'>['linkerVariables']): string[] {
  const assignments = variables.map(({ name, value }) =>
    typeof value === 'string' ? `${name}=${value}` : [`${name}=`, ...value],
  )
  return [`ldflags=${word(flags)}`, ...assignments.map((assignment) => `ldflag -X ${word(assignment)}`)]
}

/** Makefiles wrap $(LDFLAGS) in single quotes. */
function withDoubleQuotes(flags: Text): Text {
  return partsOf(flags).map((part) => (typeof part === 'string' ? part.replace(/'([^'"]*)'/g, '"$1"') : part))
}

function goBuild({ flags, tags }: Method<'go'>, name: string, main: string): string {
  const options = ['-trimpath', '$no_vcs', ...flags.map(quote), '-tags', quote(tags.join(','))]
  return `go build ${options.join(' ')} -ldflags "$ldflags" -o /go/bin/${name} ${quote(main)}`
}

export function goMethod(spec: BuildSpec, method: Method<'go'>): MethodParts {
  const hasCommand = spec.command !== undefined
  const archive = wasmvmArchive(spec, method)
  // A chain's own build sets the version variables its own way.
  const variables = hasCommand ? checkedVariablesOf(spec) : method.linkerVariables
  const linkerFlags = hasCommand ? withDoubleQuotes(method.linkerFlags) : method.linkerFlags
  return {
    instructions: archive.instructions,
    texts: [method.linkerFlags, ...variables.map(({ value }) => value), ...(archive.texts ?? [])],
    prepare: [
      ...setUpGo(method.cgo),
      ...(archive.prepare ?? []),
      ...linkerLines(linkerFlags, variables),
      // Makefiles append this to a list with spaces, and Go refuses one that has commas too.
      `export BUILD_TAGS=${quote(method.tags.join(' '))}`,
      hasCommand ? 'export LDFLAGS="$ldflags"' : '',
    ],
    configure: [
      ...recordModuleVersions(method),
      ...(method.cgo ? [configureCgo(spec), ...staticWasmvmGuards(spec, method)] : []),
    ],
    compile: spec.binaries.flatMap(({ name, package: main }) =>
      main === undefined ? [] : goBuild(method, name, main),
    ),
    after: hasCommand ? ['gather_installed'] : [],
    report: reportLinkerVariables(spec),
    outputFolder: hasCommand ? '"$installed"' : '/go/bin',
  }
}
