import { posix } from 'node:path'
import { type BuildSpec, type Method, observationIn, type Text } from '../../formats/spec.js'
import type { BinaryCompile } from '../../formats/upstream.js'
import { generatorVersionOf } from '../generators.js'
import { partsOf, quote, word } from '../shell.js'

/** Lines that leave the value of `-ldflags` in `$ldflags`. */
export function linkerLines(flags: Text, variables: BinaryCompile['linkerVariables']): string[] {
  const assignments = variables.map(({ name, value }) =>
    typeof value === 'string' ? `${name}=${value}` : [`${name}=`, ...value],
  )
  return [`ldflags=${word(flags)}`, ...assignments.map((assignment) => `ldflag -X ${word(assignment)}`)]
}

export function goBuild({
  name,
  flags,
  tags,
  package: main,
}: Pick<BinaryCompile, 'name' | 'flags' | 'tags' | 'package'>): string {
  const options = ['-trimpath', '$no_vcs', ...flags.map(quote), '-tags', quote(tags.join(','))]
  return `go build ${options.join(' ')} -ldflags "$ldflags" -o /go/bin/${name} ${quote(main)}`
}

/** How each binary is compiled: as the leg's observation says, or else as the spec alone does. */
export function compilesOf(spec: BuildSpec, method: Method<'go'>): BinaryCompile[] {
  const observation = observationIn(spec)
  if (observation) return observation.binaries
  const { tags, flags, linkerFlags, linkerVariables } = method
  const settings = { directory: spec.builder.directory, tags, flags, linkerFlags, linkerVariables, env: {} }
  return spec.binaries.flatMap(({ name, package: main }) =>
    main === undefined ? [] : { name, package: main, ...settings },
  )
}

/** Runs lines in a compile's folder and environment, in a shell of their own if that changes either. */
export function inCompileShell({ builder }: BuildSpec, { directory, env }: BinaryCompile, lines: string[]): string[] {
  const setUp = [
    ...(directory === builder.directory ? [] : [`cd ${quote(posix.join(builder.root, directory))}`]),
    ...Object.entries(env).map(([name, value]) => exportLine(name, value)),
  ]
  return setUp.length > 0 ? ['(', ...setUp, ...lines, ')'] : lines
}

/** Whether the linker drops the debug information. In doubt it does not. */
function dropsDebugInformation({ linkerFlags }: BinaryCompile): boolean {
  const [text, ...rest] = partsOf(linkerFlags)
  if (typeof text !== 'string' || rest.length > 0) return false
  // A quoted -w is for another program.
  const words = text.replace(/'[^']*'|"[^"]*"/g, '""').split(/\s+/)
  return words.includes('-w') && !words.some((each) => /^--?w=/.test(each))
}

/**
 * Debug information that the linker drops need not be made. The functions are the same, and the compile and its cache shrink.
 * The last -gcflags that matches a package counts, so this stands first, and any other wins.
 */
function debugInformationSetting(spec: BuildSpec, compile: BinaryCompile): string {
  const isLeftOut = generatorVersionOf(spec) >= 3 && dropsDebugInformation(compile)
  return isLeftOut ? 'GOFLAGS="-gcflags=all=-dwarf=false $(go env GOFLAGS)" ' : ''
}

/** Lines that check and compile one binary. */
export function compileLines(spec: BuildSpec, compile: BinaryCompile): string[] {
  const { tags, flags } = compile
  const link = spec.linkage === 'static' ? 'static' : 'dynamic'
  const check = ['check_dependencies', link, ...[tags.join(','), ...flags, compile.package].map(quote)].join(' ')
  const build = debugInformationSetting(spec, compile) + goBuild(compile)
  const lines = [...linkerLines(compile.linkerFlags, compile.linkerVariables), check, build]
  return inCompileShell(spec, compile, lines)
}

/** chainbake has flags of its own in two of Go's variables, and upstream's are added to them. */
function exportLine(name: string, value: string): string {
  const isShared = name === 'CGO_CPPFLAGS' || name === 'CGO_LDFLAGS'
  return isShared ? `export ${name}="\${${name}:-} "${quote(value)}` : `export ${name}=${quote(value)}`
}
