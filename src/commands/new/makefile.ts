import { posix } from 'node:path'
import { unique } from '../../core/lists.js'
import { linesUsedBy, type Makefile, type MakeLine } from '../../model/source/makefile.js'
import { mainnetTargetIn } from '../../model/upstream/mainnet-target.js'

const TARGETS = ['install', 'build']
const GO_BUILD = /(?:\bgo|\$[({]GO\w*[)}])\s+build\s/i
const OUTPUT_FLAG = /\s-o[\s=]+(\S+)/
/** `go build -o` also takes a folder, and then the package names the binary. */
const OUTPUT_FOLDERS = ['bin', 'build', 'dist', 'out', 'release', 'target']
const GO_INSTALL = /(?:\bgo|\$[({]GO\w*[)}])\s+install\s/i
/** Make or the environment always sets these. */
const KNOWN_VARIABLES = ['CURDIR', 'GOBIN', 'GOPATH', 'HOME', 'MAKE', 'MAKECMDGOALS', 'OS', 'PATH', 'PWD', 'SHELL']

interface MainPackage {
  folder: string
  importPath: string
}

/** A variable without which make stops with an error. */
export interface DemandedVariable {
  name: string
  /** As `file:line`. */
  where: string
  /** The values that the Makefile compares it with. */
  values: string[]
}

/** A name with a variable or a platform in it is that of one download. */
export function isProgramName(name: string): boolean {
  return /^\w[\w.+-]*$/.test(name) && !/linux|darwin|windows|amd64|arm64|\.exe$/.test(name)
}

const withoutQuotes = (text: string) => text.replace(/["']/g, '')

/** The commands of a line, each with the folder that it runs in. */
function commandsOf(makefile: Makefile, line: MakeLine): { command: string; folder: string }[] {
  const text = makefile.expand(line.text.replaceAll('$@', () => line.targets ?? ''))
  let folder = makefile.folder
  return text.split(/&&|;/).map((part) => {
    const command = withoutQuotes(part).replace(/\$[({](CURDIR|PWD)[)}]/g, '.')
    const [, next] = /^[\s@(]*cd\s+(\S+)/.exec(command) ?? []
    if (next) folder = posix.join(folder, next)
    return { command, folder }
  })
}

/** Whether the last argument of a `go` command is this package, as a folder, a file in it or an import path. */
function buildsPackage(command: string, folder: string, main: MainPackage): boolean {
  const words = command.replace(OUTPUT_FLAG, '').trim().split(/\s+/)
  const last = words.at(-1) ?? ''
  if (last === main.importPath) return true
  const path = last.endsWith('.go') ? posix.dirname(last) : last
  const isPath = last.endsWith('.go') || last.startsWith('.')
  return posix.join(folder, isPath ? path : '.').replace(/\/$/, '') === main.folder
}

/** The name that `make install` or `make build` gives a package's binary with `go build -o`, or with `go install`. */
export function outputNameOf(makefile: Makefile, main: MainPackage): string | undefined {
  const lines = linesUsedBy(makefile, TARGETS).filter(({ isCommand }) => isCommand)
  const commands = lines.flatMap((line) => commandsOf(makefile, line))
  const installs = commands.some(
    ({ command, folder }) => GO_INSTALL.test(command) && buildsPackage(command, folder, main),
  )
  const isInCmd = posix.basename(posix.dirname(main.folder)) === 'cmd'
  if (installs && isInCmd) return posix.basename(main.folder)

  const created = commands.filter(({ command }) => /\bmkdir\s/.test(command))
  const folderNames = created.flatMap(({ command }) => command.split(/\s+/).map((word) => posix.basename(word)))
  for (const { command, folder } of commands) {
    const [, output] = OUTPUT_FLAG.exec(command) ?? []
    if (!output || output.endsWith('/') || !GO_BUILD.test(command) || !buildsPackage(command, folder, main)) continue
    const name = posix.basename(output)
    const isFolder = OUTPUT_FOLDERS.includes(name) || folderNames.includes(name)
    if (isProgramName(name) && !isFolder) return name
  }
  return undefined
}

/** Whether `make install` or `make build` may exist. A target whose name is not known may be one of them. */
export function hasUsualTarget({ lines, expand }: Makefile): boolean {
  const names = lines.flatMap(({ targets = '' }) => expand(targets).split(/\s+/))
  return names.some((name) => TARGETS.includes(name) || /^\$[({]\w+[)}]$/.test(name))
}

function compiles(makefile: Makefile, line: MakeLine, main: MainPackage): boolean {
  if (!line.isCommand) return false
  const calls = commandsOf(makefile, line).filter(({ command }) => GO_BUILD.test(command) || GO_INSTALL.test(command))
  return calls.some(({ command, folder }) => buildsPackage(command, folder, main))
}

/** The targets whose own commands compile a package. */
export function targetsCompiling(makefile: Makefile, main: MainPackage): string[] {
  const lines = makefile.lines.filter((line) => compiles(makefile, line, main))
  return unique(lines.flatMap(({ targets = '' }) => makefile.expand(targets).split(/\s+/)))
}

/** The target that compiles a package for the main network, if there is a separate one. */
export function mainnetTargetOf(makefile: Makefile, main: MainPackage): string | undefined {
  const rules = makefile.lines.filter(({ isCommand }) => !isCommand).map(({ text }) => text)
  const target = mainnetTargetIn(rules.join('\n'))
  if (target === undefined) return undefined
  return linesUsedBy(makefile, [target]).some((line) => compiles(makefile, line, main)) ? target : undefined
}

/** The variable whose absence makes this condition true. */
function variableMissingIn({ text, isElse }: NonNullable<MakeLine['condition']>): string | undefined {
  const [, keyword = '', operands = ''] = /^(\w+)\s*(.*)$/s.exec(text) ?? []
  if (keyword.endsWith('def')) return (keyword === 'ifndef') !== isElse ? operands.trim() : undefined
  const [, name] = /\$[({](\w+)[)}]/.exec(operands) ?? []
  const comparesWithNothing = /^\(\s*,|,\s*\)$|""|''/.test(operands)
  const holdsWhenMissing = (keyword === 'ifeq') === comparesWithNothing
  return holdsWhenMissing !== isElse ? name : undefined
}

function comparedValues({ lines }: Makefile, name: string): string[] {
  const values: string[] = []
  for (const { text } of lines) {
    const [, left = '', right = ''] = /\bifn?eq\s*\(([^,]*),([^,]*)\)$/.exec(withoutQuotes(text)) ?? []
    const sides = [left.trim(), right.trim()]
    if (sides.includes(`$(${name})`) || sides.includes(`\${${name}}`)) values.push(...sides)
  }
  return unique(values.filter((value) => /^[\w.-]+$/.test(value)))
}

export function demandedVariables(makefile: Makefile): DemandedVariable[] {
  const errors = linesUsedBy(makefile, TARGETS).filter(({ text }) => /\$[({]error\s/.test(text))
  const assignments = makefile.lines.filter((line) => !errors.includes(line) && !line.text.endsWith('='))
  const defined = new Set([...KNOWN_VARIABLES, ...assignments.map(({ variable }) => variable)])
  const demanded = new Map<string, DemandedVariable>()
  for (const { text, where, variable, condition } of errors) {
    const [, tested] = /\$\((?:if|or)\s+\$[({](\w+)[)}],/.exec(text) ?? []
    const name = variable ?? tested ?? (condition && variableMissingIn(condition))
    if (!name || defined.has(name) || demanded.has(name)) continue
    demanded.set(name, { name, where, values: comparedValues(makefile, name) })
  }
  return [...demanded.values()]
}
