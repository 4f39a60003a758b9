import type { BuildSpec, Method } from '../../formats/spec.js'
import { quote, sh, word } from '../shell.js'

const LINKER_REPORT = '/out/report/linker'

// After gofmt, a package-level variable starts a `var` line, or a line one tab deep in a `var (` block.
const LIST_VARIABLES = sh`
/^var \($/ { block = 1; next }
/^\)/ { block = 0 }
(block && sub(/^\t/, "")) || sub(/^var /, "") {
  if (match($0, /^[A-Za-z_][A-Za-z0-9_]*(, [A-Za-z_][A-Za-z0-9_]*)*/)) { names = substr($0, 1, RLENGTH); gsub(/, /, "\n", names); print names }
}`

/** The `-X` variables that the recipe itself sets. Go ignores one whose path is wrong. */
export function checkedVariables({ linkerVariables }: Method<'go'>): Method<'go'>['linkerVariables'] {
  return linkerVariables.filter(({ ifMissing }) => ifMissing !== 'ignore')
}

/** Lines that write, for each checked variable in turn, whether the code that was compiled declares it. */
export function findLinkerVariables(spec: BuildSpec, method: Method<'go'>): string[] {
  const names = checkedVariables(method).map(({ name }) => name)
  if (names.length === 0) return []
  const packageOf = (name: string) => name.slice(0, name.lastIndexOf('.'))
  // A recipe's own command may build anything, so there the variables' packages are looked up by name.
  const packages =
    spec.command === undefined
      ? ['-deps', ...spec.binaries.flatMap((binary) => binary.package ?? [])]
      : names.map(packageOf).map((name) => (name === 'main' ? './...' : name))
  const format = '{{$p := .}}{{range $f := .GoFiles}}@{{end}}{{range $f := .CgoFiles}}@{{end}}'.replaceAll(
    '@',
    '{{if eq $p.Name "main"}}main{{else}}{{$p.ImportPath}}{{end}} {{$p.Dir}}/{{$f}}{{"\\n"}}',
  )
  const script = sh`
go list -e $no_vcs -tags "$BUILD_TAGS" -f ${quote(format)} ${packages.map(quote).join(' ')} > /tmp/go-files
declares() {
  name=$1 awk '$1 == ENVIRON["name"] { print substr($0, length($1) + 2) }' /tmp/go-files |
    while read -r file; do gofmt "$file"; done | awk ${quote(LIST_VARIABLES)} | grep -Fxq -e "$2"
}`
  const lookups = checkedVariables(method).map(({ name, value }) => {
    const parts = [packageOf(name), name.slice(name.lastIndexOf('.') + 1)].map(quote).join(' ')
    // A recipe's own command may never have handed the flag to the linker.
    const unused = spec.command === undefined ? '' : ` elif ! grep -aFq -e ${word(value)} /out/bin/*; then echo unused;`
    return `if ! declares ${parts}; then echo missing;${unused} else echo found; fi >> ${LINKER_REPORT}`
  })
  return [script, ...lookups]
}
