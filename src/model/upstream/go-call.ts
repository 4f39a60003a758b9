import { posix } from 'node:path'
import type { GoCall } from '../formats/upstream.js'
import { splitGoWords, takeFlag } from './linker-words.js'

/** A `go build` or `go install` as upstream wrote it. It may make several binaries. */
export interface GoCommand {
  /** Absolute. */
  directory: string
  env: Record<string, string>
  /** Those after `build` or `install`. */
  args: string[]
}

export interface ParsedCommand extends Omit<GoCall, 'package'> {
  /** Folders from the repository's root. One that ends in `...` includes those below it. */
  packages: string[]
  /** The file name after `-o`, if there is one. */
  output?: string
  os?: string
  arch?: string
}

/** Where the source is in the builder, and which module is its own. */
export interface SourceLayout {
  root: string
  module: { path: string; directory: string }
}

/** Go's build flags that take a value, which may be the next argument. */
const TAKES_VALUE = [
  ...['C', 'o', 'p', 'asmflags', 'buildmode', 'compiler', 'covermode', 'coverpkg', 'gccgoflags', 'gcflags'],
  ...['installsuffix', 'ldflags', 'mod', 'modfile', 'overlay', 'pgo', 'pkgdir', 'tags', 'toolexec'],
]
/** These do not change the binary, or chainbake sets them so that a rebuild gives the same one. */
const NOT_CARRIED = [
  ...['a', 'i', 'n', 'p', 'v', 'x', 'json', 'work', 'modcacherw', 'installsuffix', 'pkgdir'],
  ...['trimpath', 'buildvcs'],
]
/** The variables of Go's environment that can change the binary. */
const CARRIED_ENV = /^(CGO_(ENABLED|(C|CPP|CXX|LD)FLAGS)|GO(EXPERIMENT|WORK|FIPS140|AMD64|ARM64|TOOLCHAIN))$/

function readArguments(args: string[]): { flags: [name: string, value?: string][]; operands: string[] } {
  const flags: [string, string?][] = []
  const operands = [...args]
  // Go reads flags only up to the first package.
  while (operands[0]?.startsWith('-')) {
    const [, name = '', value] = /^--?([^=]*)(?:=(.*))?$/s.exec(operands.shift() ?? '') ?? []
    if (name === '') break
    flags.push([name, value ?? (TAKES_VALUE.includes(name) ? operands.shift() : undefined)])
  }
  return { flags, operands }
}

/** Undefined for a package outside the repository, such as a tool that make installs. */
function packageFolder(operand: string, directory: string, { root, module }: SourceLayout): string | undefined {
  if (operand.includes('@')) return undefined
  if (module.path !== '' && `${operand}/`.startsWith(`${module.path}/`) && !operand.endsWith('.go')) {
    return posix.join(module.directory, operand.slice(module.path.length), '.').replace(/\/$/, '')
  }
  const isFile = operand.endsWith('.go')
  if (!isFile && !/^[./]/.test(operand)) return undefined
  const folder = posix.relative(root, posix.resolve(directory, isFile ? posix.dirname(operand) : operand)) || '.'
  // `...` does not reach into another module below its folder.
  const stopsAtModule =
    folder.endsWith('...') && module.directory !== '.' && covers(folder, posix.dirname(module.directory))
  return stopsAtModule || folder.split('/')[0] === '..' ? undefined : folder
}

function readLinkerFlags(text: string): Pick<GoCall, 'variables' | 'linkerFlags'> {
  // `all=` and the like say which packages the flags are for.
  const words = splitGoWords(text.trim().replace(/^[^-'"\s][^=\s]*=/, ''))
  const { values, rest } = takeFlag(words, '-X')
  const assignments = values.filter((value) => value.includes('='))
  const variables = assignments.map((each) => [each.slice(0, each.indexOf('=')), each.slice(each.indexOf('=') + 1)])
  return { variables: Object.fromEntries(variables), linkerFlags: rest }
}

/** Reads a command as Go would: GOFLAGS first, and the last use of a flag wins. */
export function parseGoCommand(command: GoCommand, layout: SourceLayout): ParsedCommand {
  const { env, args } = command
  const own = readArguments(args)
  const flags = [...readArguments(splitGoWords(env.GOFLAGS ?? '')).flags, ...own.flags]
  const last = (wanted: string) => flags.findLast(([name]) => name === wanted)?.[1]
  const directory = posix.resolve(command.directory, last('C') ?? '.')
  const operands = own.operands.length > 0 ? own.operands : ['.']
  const others = flags.filter(([name]) => ![...NOT_CARRIED, 'C', 'o', 'tags', 'ldflags'].includes(name))
  const output = last('o')
  return {
    directory: posix.relative(layout.root, directory) || '.',
    packages: [...new Set(operands.flatMap((operand) => packageFolder(operand, directory, layout) ?? []))],
    output: output === undefined || output.endsWith('/') ? undefined : posix.basename(output),
    os: env.GOOS || undefined,
    arch: env.GOARCH || undefined,
    tags: [...new Set(last('tags')?.match(/[^\s,'"]+/g))],
    ...readLinkerFlags(last('ldflags') ?? ''),
    flags: others.map(([name, value]) => (value === undefined ? `-${name}` : `-${name}=${value}`)),
    env: Object.fromEntries(Object.entries(env).filter(([name, value]) => CARRIED_ENV.test(name) && value !== '')),
  }
}

export interface WantedBinary {
  name: string
  /** From the repository's root. */
  package: string
  /** The package is only chainbake's default, so a call that writes a binary of this name may correct it. */
  isPackageGuessed: boolean
  arch: string
}

function covers(pattern: string, folder: string): boolean {
  if (!pattern.endsWith('...')) return pattern === folder
  return `${folder}/`.startsWith(pattern.slice(0, -'...'.length))
}

function packageFor(command: ParsedCommand, wanted: WantedBinary): string | undefined {
  if (command.packages.some((pattern) => covers(pattern, wanted.package))) return wanted.package
  const [only, ...others] = command.packages
  if (!wanted.isPackageGuessed || only === undefined || others.length > 0 || only.endsWith('...')) return undefined
  return (command.output ?? posix.basename(only)) === wanted.name ? only : undefined
}

/** The calls that make the wanted binary for Linux and fit it best. There are several if nothing tells them apart. */
export function bestCalls(commands: ParsedCommand[], wanted: WantedBinary): GoCall[] {
  const scoreOf = (command: ParsedCommand) =>
    4 * Number((command.arch ?? wanted.arch) === wanted.arch) +
    2 * Number((command.output ?? wanted.name) === wanted.name) +
    Number(command.packages.includes(wanted.package))
  const forLinux = commands.filter(({ os = 'linux', directory }) => os === 'linux' && !directory.startsWith('..'))
  const candidates = forLinux.flatMap((command) => {
    const folder = packageFor(command, wanted)
    if (folder === undefined) return []
    const { directory, tags, variables, linkerFlags, flags, env } = command
    return { call: { directory, package: folder, tags, variables, linkerFlags, flags, env }, score: scoreOf(command) }
  })
  const best = Math.max(...candidates.map(({ score }) => score))
  return candidates.filter(({ score }) => score === best).map(({ call }) => call)
}
