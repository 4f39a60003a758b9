import { parse, TomlError } from 'smol-toml'
import type * as z from 'zod'
import { type ErrorKind, type Problem, problemsError } from '../../core/errors.js'
import { type Fault, faultsOf } from './faults.js'
import { keyText, lineFinder } from './lines.js'
import { isTable, type Table, valueAt } from './table.js'

/** Far above any real recipe or config. */
export const MAX_TOML_BYTES = 1024 * 1024
const MAX_PROBLEMS = 50
/** Removing a key can leave its table without a required one, and so on upwards. */
const MAX_REMOVALS = 5
/** Zod would first compile a parser for each table, which costs more than a thousand small files save. */
const UNCOMPILED = { jitless: true }

/** Places a fault in its file. */
export type Locate = (fault: Fault) => Problem

interface Format<T> {
  kind: ErrorKind
  schemaFor(data: Table): z.ZodType<T>
  /** The keys to suggest: all of today's, whichever the file uses. */
  advertised(): z.ZodType
  /** Rewrites other spellings in place, before the schema sees them. */
  respell(data: Table): void
  /** Faults that only show across keys. */
  check(value: T): Fault[]
}

/** Parses and checks a TOML file, and throws every fault in it at once. */
export function readDocument<T>(text: string, file: string, format: Format<T>): { value: T; locate: Locate } {
  const data = parseToml(text, file, format.kind)
  const lineOf = lineFinder(text)
  const locate: Locate = ({ path, message }) => ({ file, line: lineOf(path), key: keyText(path), message })
  format.respell(data)

  const parsed = format.schemaFor(data).safeParse(data, UNCOMPILED)
  let faults: Fault[]
  if (parsed.success) {
    faults = format.check(parsed.data)
    if (faults.length === 0) return { value: parsed.data, locate }
  } else {
    const schemaFaults = faultsOf(parsed.error.issues, format.advertised(), data)
    faults = [...schemaFaults, ...faultsInOtherKeys(schemaFaults, data, format)]
  }

  const problems = faults.map(locate).sort((a, b) => (a.line ?? 0) - (b.line ?? 0))
  const hidden = problems.splice(MAX_PROBLEMS).length
  if (hidden > 0) problems.push({ file, message: `and ${hidden} more` })
  throw problemsError(format.kind, problems)
}

/** Removes the faulty keys, so that the checks across keys can run. Faults that the removal causes are left out. */
function faultsInOtherKeys<T>(found: Fault[], data: Table, format: Format<T>): Fault[] {
  const removed = new Set<string>()
  const isConsequence = ({ message }: Fault) => message.split(/\W+/).some((word) => removed.has(word))
  let faults = found
  for (let round = 0; round < MAX_REMOVALS; round++) {
    const keys = faults.map(({ path }) => nearestKey(data, path))
    for (const { table, key } of keys.filter((each) => each !== undefined)) {
      removed.add(key)
      delete table[key]
    }
    const rest = format.schemaFor(data).safeParse(data, UNCOMPILED)
    if (rest.success) return format.check(rest.data).filter((fault) => !isConsequence(fault))
    faults = faultsOf(rest.error.issues, format.advertised(), data)
  }
  return []
}

/** The last key on a path that the file has. For a missing key, that is its table's. */
function nearestKey(data: Table, path: Fault['path']): { table: Table; key: string } | undefined {
  for (let depth = path.length - 1; depth >= 0; depth--) {
    const table = valueAt(data, path.slice(0, depth))
    const key = String(path[depth])
    if (isTable(table) && Object.hasOwn(table, key)) return { table, key }
  }
  return undefined
}

function parseToml(text: string, file: string, kind: ErrorKind): Table {
  try {
    return parse(text)
  } catch (error) {
    if (!(error instanceof TomlError)) throw error
    // The rest of the parser's message quotes the file, where a secret may have been pasted.
    const cause = error.message.split('\n')[0]?.replace('Invalid TOML document: ', '')
    const hint = syntaxHint(text.split('\n')[error.line - 1] ?? '')
    throw problemsError(kind, [{ file, line: error.line, message: `not valid TOML: ${cause}${hint}` }])
  }
}

function syntaxHint(line: string): string {
  if (/[“”‘’]/.test(line)) return '; replace the curly quotes with straight ones'
  if (/[\u00a0\u200b\u202f\ufeff]/.test(line)) return '; the line has a non-breaking or invisible space, so retype it'
  if (line.startsWith('```')) return '; remove the ``` lines around the text'
  if (/^(<{7}|={7}|>{7})/.test(line)) return '; resolve the merge conflict'
  if (/^\s*[\w-]+:/.test(line)) return '; write key = "value"'
  if (/=\s*".*\\/.test(line)) return "; put text with backslashes in 'single quotes'"
  if (/=\s*[^\s"'[{]/.test(line)) return '; put text in "quotes"'
  return ''
}
