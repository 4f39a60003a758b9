import { posix } from 'node:path'
import picomatch from 'picomatch'
import type { SourceTree } from './tree.js'

/** One `-X name=value` in a Makefile. What only make could expand stays as it is written. */
export interface LinkerFlag {
  name: string
  value: string
  /** The value before any variable was expanded. */
  written: string
  /** As `file:line`. */
  where: string
  /** Whether every build gets it: it is added to the linker flags, outside any condition or rule. */
  always: boolean
}

export interface Makefile {
  linkerFlags: LinkerFlag[]
  /** Whether the version is reported without the tag's leading `v`. */
  stripsV: boolean
  /** Tags that every build gets. */
  buildTags: string[]
}

interface Line {
  text: string
  /** The physical lines that make it up, each with its place. */
  pieces: { text: string; where: string }[]
  conditional: boolean
}

const NAMES = ['GNUmakefile', 'makefile', 'Makefile']
const ASSIGNMENT = /^(?:(?:export|override)\s+)*([\w.-]+)\s*(\+=|\?=|:{0,2}=)\s*(.*)$/s
const REFERENCE = /\$[({]([\w.-]+)[)}]/g
const MAX_EXPANDED_LENGTH = 4096
// A word that may hold make's `$(function a b)`, three levels deep.
const WORD = String.raw`(?:\$\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)|[^\s"'\\])`
const X_FLAG = new RegExp(
  String.raw`(?<![\w-])-X[\s=]*(?:\\?(["'])(.+?)=(.*?)\\?\1|(${WORD}+?)=(?:\\?(["'])(.*?)\\?\5|(${WORD}*)))`,
  'g',
)

function logicalLines(text: string, file: string): Line['pieces'][] {
  const lines: Line['pieces'][] = [[]]
  for (const [index, physical] of text.split(/\r?\n/).entries()) {
    lines.at(-1)?.push({ text: physical.replace(/\\$/, ''), where: `${file}:${index + 1}` })
    if (!physical.endsWith('\\')) lines.push([])
  }
  return lines
}

/** The lines of a Makefile with those of its includes in their place. Nothing is run. */
async function linesOf(tree: SourceTree, folder: string, file: string, seen: Set<string>): Promise<Line[]> {
  if (seen.has(file)) return []
  seen.add(file)
  const lines: Line[] = []
  let depth = 0
  for (const pieces of logicalLines(await tree.read(file), file)) {
    const text = pieces
      .map((piece) => piece.text)
      .join(' ')
      .replace(/(^|\s)#.*/s, '')
    if (/^\s*(ifn?eq|ifn?def|define)\b/.test(text)) depth++
    if (/^\s*(endif|endef)\b/.test(text)) depth--
    lines.push({ text, pieces, conditional: depth > 0 })
    for (const name of /^\s*[-s]?include\s+(.*)/.exec(text)?.[1]?.match(new RegExp(`${WORD}+`, 'g')) ?? []) {
      for (const included of filesNamed(tree, folder, name)) {
        const inner = await linesOf(tree, folder, included, seen)
        lines.push(...inner.map((line) => ({ ...line, conditional: line.conditional || depth > 0 })))
      }
    }
  }
  return lines
}

/** A name that starts with a variable, such as `$(ROOT)/make/build.mk`, is known by its end. */
function filesNamed(tree: SourceTree, folder: string, name: string): string[] {
  const bare = name.replace(/^\$\(wildcard\s+(.*)\)$/, '$1')
  const glob = bare.includes('$') ? `**/${bare.replace(/^.*[)}]\/?/, '')}` : posix.join(folder, bare)
  return glob === '**/' ? [] : tree.files.filter((file) => picomatch.isMatch(file, glob, { dot: true }))
}

/** Expands the variables that are assigned once and unconditionally. */
function expander(lines: Line[]): (text: string) => string {
  const values = new Map<string, string | undefined>()
  for (const { text, conditional } of lines) {
    const [, name, operator, value = ''] = ASSIGNMENT.exec(conditional ? text.trim() : text) ?? []
    if (name) values.set(name, values.has(name) || conditional || operator === '+=' ? undefined : value.trim())
  }
  return (text) => {
    let expanded = text
    for (let round = 0; round < 5 && expanded.length < MAX_EXPANDED_LENGTH; round++) {
      expanded = expanded.replace(REFERENCE, (reference, name: string) => {
        const value = values.get(name)
        return value === undefined || value.includes('$(shell') ? reference : value.replace(/^"(.*)"$/, '$1')
      })
    }
    return expanded
  }
}

function linkerFlagsIn({ text, pieces, conditional }: Line, expand: (text: string) => string): LinkerFlag[] {
  const always = !conditional && /^(go_?|build_)?ld_?flags$/i.test(ASSIGNMENT.exec(text)?.[1] ?? '')
  return [...text.matchAll(X_FLAG)].flatMap((match) => {
    const name = match[2] ?? match[4] ?? ''
    const written = match[3] ?? match[6] ?? match[7] ?? ''
    const where = (pieces.find((piece) => piece.text.includes(`${name}=`)) ?? pieces[0])?.where ?? ''
    // curl has a -X too.
    return /[.$]/.test(name) ? { name: expand(name), value: expand(written), written, where, always } : []
  })
}

/** Reads the Makefile in the module's folder, or else the one at the root. */
export async function readMakefile(tree: SourceTree, moduleFolder: string): Promise<Makefile> {
  const file = [moduleFolder, '.']
    .flatMap((folder) => NAMES.map((name) => posix.join(folder, name)))
    .find((path) => tree.files.includes(path))
  const lines = file ? await linesOf(tree, posix.dirname(file), file, new Set()) : []
  const expand = expander(lines)
  const assigned = (name: RegExp, among: Line[]) =>
    among.flatMap(({ text }) => {
      const match = ASSIGNMENT.exec(text.trim())
      return match?.[1] && name.test(match[1]) ? (match[3] ?? '') : []
    })
  const unconditional = lines.filter(({ conditional }) => !conditional)
  const tags = assigned(/^build_tags$/i, unconditional).flatMap((value) =>
    value.replace(/\$[({].*[)}]/, '').split(/[\s,]+/),
  )
  return {
    linkerFlags: lines.flatMap((line) => linkerFlagsIn(line, expand)),
    stripsV: assigned(/^VERSION$/, lines).some((value) => /s\/\^v\/\/|patsubst v%|:v%=%/.test(value)),
    buildTags: [...new Set(tags.filter((tag) => /^[\w.]+$/.test(tag)))],
  }
}
