import { posix } from 'node:path'
import picomatch from 'picomatch'
import { MAKEFILE_NAMES, type SourceTree } from './tree.js'

const ASSIGNMENT = /^(?:(?:export|override)\s+)*([\w.-]+)\s*([+?!]=|:{0,2}=)\s*(.*)$/s
const DEFINE = /^(?:(?:export|override)\s+)*define\s+([\w.-]+)/
const RULE = /^([^:=]+?)\s*::?(?!=)/
const INCLUDE = /^[-s]?include\s+(.*)/
const CONDITION = /^(ifn?eq|ifn?def)\b/
const REFERENCE = /\$[({]([\w.-]+)[)}]/g
const MAX_EXPANSIONS = 5
const MAX_EXPANDED_LENGTH = 4096

/** One line of a Makefile, joined with its continuation lines and without its comment. */
export interface MakeLine {
  text: string
  /** As `file:line`. */
  where: string
  /** The variable that it sets. */
  variable?: string
  /** The targets of the rule that it starts or belongs to, as they are written. */
  targets?: string
  isCommand?: boolean
  /** The innermost `ifeq`, `ifdef` or similar line around it. */
  condition?: { text: string; isElse: boolean }
}

/** A Makefile with its includes. Nothing in it is run. */
export interface Makefile {
  path: string
  folder: string
  lines: MakeLine[]
  /** Replaces the variables that have one plain value, and leaves the others as they are written. */
  expand(text: string): string
}

function joinedLines(text: string, file: string): MakeLine[] {
  const lines: MakeLine[] = []
  let isContinued = false
  for (const [index, physical] of text.split(/\r?\n/).entries()) {
    const part = physical.replace(/\\$/, '')
    const last = lines.at(-1)
    if (isContinued && last) last.text += ` ${part}`
    else lines.push({ text: part, where: `${file}:${index + 1}` })
    isContinued = physical.endsWith('\\')
  }
  const withoutComments = lines.map((line) => ({ ...line, text: line.text.replace(/(^|\s)#.*/s, '') }))
  return withoutComments.filter((line) => line.text.trim() !== '')
}

/** Follows `ifeq`, `else` and `endif`. Says whether the line was one of them. */
function trackConditions(open: MakeLine['condition'][], text: string): boolean {
  if (CONDITION.test(text)) {
    open.push({ text, isElse: false })
  } else if (/^else\b/.test(text)) {
    const closed = open.pop()
    const next = text.slice('else'.length).trim()
    open.push(next ? { text: next, isElse: false } : { text: closed?.text ?? '', isElse: true })
  } else if (/^endif\b/.test(text)) {
    open.pop()
  } else {
    return false
  }
  return true
}

function parseLines(source: string, file: string): MakeLine[] {
  const conditions: MakeLine['condition'][] = []
  let targets: string | undefined
  let openDefine: string | undefined
  return joinedLines(source, file).map(({ text: indented, where }) => {
    const text = indented.trim()
    const line = { text, where, condition: conditions.at(-1) }
    if (targets && indented.startsWith('\t')) return { ...line, targets, isCommand: true }
    const variable = openDefine ?? DEFINE.exec(text)?.[1] ?? ASSIGNMENT.exec(text)?.[1]
    if (DEFINE.test(text)) openDefine = variable
    if (text === 'endef') openDefine = undefined
    if (!variable && trackConditions(conditions, text)) return line
    // A line such as `$(error …)` between a rule's commands does not end the rule here.
    if (!variable && /^\$[({](error|warning|info)\s/.test(text)) return line
    targets = variable || INCLUDE.test(text) ? undefined : RULE.exec(text)?.[1]
    return { ...line, variable, targets }
  })
}

/** A name that starts with a variable, such as `$(ROOT)/make/build.mk`, is found by its end. */
function includedFiles(tree: SourceTree, folder: string, line: string): string[] {
  const [, list = ''] = INCLUDE.exec(line) ?? []
  const names = list.replace(/\$\(wildcard\s+(.*)\)/, '$1').split(/\s+/)
  return names.filter(Boolean).flatMap((name) => {
    const end = name.replace(/^.*[)}]\/?/, '')
    if (end === '' || end.includes('$')) return []
    const isIncluded = picomatch(end === name ? posix.join(folder, name) : `**/${end}`, { dot: true })
    return tree.files.filter((file) => isIncluded(file))
  })
}

function expanderOf(lines: MakeLine[]): Makefile['expand'] {
  const values = new Map<string, string | undefined>()
  for (const { text, variable, condition } of lines) {
    if (!variable) continue
    const [, , operator, value] = ASSIGNMENT.exec(text) ?? []
    const isPlain = !values.has(variable) && !condition && operator !== '+=' && operator !== '!='
    const isKnown = value !== undefined && value.length < MAX_EXPANDED_LENGTH && !value.includes('$(shell')
    values.set(variable, isPlain && isKnown ? value : undefined)
  }
  return (text) => {
    let expanded = text
    for (let round = 0; round < MAX_EXPANSIONS && expanded.length < MAX_EXPANDED_LENGTH; round++) {
      expanded = expanded.replace(REFERENCE, (reference, name: string) => values.get(name) ?? reference)
    }
    return expanded
  }
}

/** Reads the Makefile that `make` would find in a folder. */
export async function readMakefile(tree: SourceTree, folder: string): Promise<Makefile | undefined> {
  const path = MAKEFILE_NAMES.map((name) => posix.join(folder, name)).find(tree.has)
  if (!path) return undefined
  const lines: MakeLine[] = []
  // The loop also visits the files that it adds.
  const files = new Set([path])
  for (const file of files) {
    for (const line of parseLines(await tree.read(file), file)) {
      lines.push(line)
      if (line.isCommand) continue
      for (const included of includedFiles(tree, folder, line.text)) files.add(included)
    }
  }
  return { path, folder, lines, expand: expanderOf(lines) }
}

/** The lines that can have an effect when make runs these targets. When that is not clear, a line is included. */
export function linesUsedBy({ lines, expand }: Makefile, wanted: string[]): MakeLine[] {
  const targets = new Set(wanted)
  const variables = new Set<string>()

  function isUsed(line: MakeLine): boolean {
    // Go reads its own variables from the environment.
    if (line.variable) return variables.has(line.variable) || /^(export\s|GO|CGO_)/.test(line.text)
    if (!line.targets) return true
    const names = expand(line.targets).split(/\s+/)
    return names.some((name) => targets.has(name) || /[$%]/.test(name))
  }

  const used = new Set<MakeLine>()
  for (
    let found = lines.filter(isUsed);
    found.length > 0;
    found = lines.filter((line) => !used.has(line) && isUsed(line))
  ) {
    for (const line of found) {
      used.add(line)
      for (const name of line.text.match(/[\w.-]+/g) ?? []) variables.add(name)
      // In `go build`, the word `build` is not a target.
      if (line.isCommand && !/\bmake\b/i.test(line.text)) continue
      for (const name of expand(line.text).split(/[\s:;|=]+/)) targets.add(name)
    }
  }
  return lines.filter((line) => used.has(line))
}
