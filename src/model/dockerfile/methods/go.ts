import type { BuildSpec, Method } from '../../formats/spec.js'
import { partsOf, quote, sh, word } from '../shell.js'
import { cgoFlags, staticWasmvmGuards } from './cgo.js'
import { checkedVariables, findLinkerVariables } from './linker-variables.js'
import type { MethodParts } from './method.js'
import { wasmvmArchive } from './wasmvm.js'

export const CROSS_C_COMPILER = 'if crossing; then export CC="$triple-gcc" CXX="$triple-g++"; fi'

export function goEnvironment(cgo: boolean): string {
  return `export GOOS=linux GOARCH="$TARGETARCH" GOARM=7 CGO_ENABLED=${Number(cgo)}`
}

/** `go install` puts a cross-compiled binary in a folder of its own. */
export const GATHER_INSTALLED = sh`
installed=$(go env GOPATH)/bin
if [ -d "$installed/linux_$TARGETARCH" ]; then mv "$installed/linux_$TARGETARCH"/* "$installed"; fi`

// Whether .git is there must not change the binary. Go before 1.18 stamps nothing, and refuses the flag.
const NO_VCS = 'case $(go help build) in *-buildvcs*) no_vcs=-buildvcs=false ;; *) no_vcs= ;; esac'

// Go splits -ldflags at spaces, with quotes but no escapes. Makefiles wrap $(LDFLAGS) in single quotes.
const LDFLAG = sh`
ldflag() {
  case $2 in
    *\"*\'* | *\'*\"*) fail "Go cannot pass a linker value that holds both kinds of quote: $2" ;;
    *\"*) ldflags="$ldflags $1 '$2'" ;;
    *) ldflags="$ldflags $1 \"$2\"" ;;
  esac
}`

export function goMethod(spec: BuildSpec, method: Method<'go'>): MethodParts {
  const direct = spec.command === undefined
  const archive = wasmvmArchive(spec, method.wasmvm)
  // A chain's own build sets the version variables its own way.
  const variables = direct ? method.linkerVariables : checkedVariables(method)
  const linkerFlags = partsOf(method.linkerFlags).map((part) =>
    direct || typeof part !== 'string' ? part : part.replace(/'([^'"]*)'/g, '"$1"'),
  )
  const flags = ['-trimpath', '$no_vcs', ...method.flags.map(quote)].join(' ')
  return {
    instructions: archive.instructions,
    texts: [method.linkerFlags, ...variables.map(({ value }) => value), ...(archive.texts ?? [])],
    prepare: [
      goEnvironment(method.cgo),
      NO_VCS,
      method.cgo ? CROSS_C_COMPILER : '',
      ...(archive.prepare ?? []),
      LDFLAG,
      `ldflags=${word(linkerFlags)}`,
      ...variables.map(
        ({ name, value }) =>
          `ldflag -X ${word(typeof value === 'string' ? `${name}=${value}` : [`${name}=`, ...value])}`,
      ),
      // Makefiles append this to a list with spaces, and Go refuses one that has commas too.
      `export BUILD_TAGS=${quote(method.tags.join(' '))}`,
      direct ? '' : 'export LDFLAGS="$ldflags"',
    ],
    configure: method.cgo ? [cgoFlags(spec), ...staticWasmvmGuards(spec, method)] : [],
    compile: spec.binaries.flatMap(({ name, package: main }) =>
      main === undefined
        ? []
        : `go build ${flags} -tags ${quote(method.tags.join(','))} -ldflags "$ldflags" -o /go/bin/${name} ${quote(main)}`,
    ),
    after: [direct ? 'installed=/go/bin' : GATHER_INSTALLED],
    report: findLinkerVariables(spec, method),
    outputFolder: '"$installed"',
  }
}
