import * as z from 'zod'
import { closest, suggestion } from '../../core/suggest.js'
import { type KeyPath, keyText } from './lines.js'
import { entryOf, isTable, valueAt } from './table.js'

/** What is wrong with one key, before it is placed in its file. */
export interface Fault {
  path: KeyPath
  message: string
}

type Issue = z.core.$ZodIssue
type JsonSchema = z.core.JSONSchema.JSONSchema

const TYPE_NAMES: Record<string, string> = {
  string: 'text in quotes',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a table',
  record: 'a table',
}

/** What a file may hold, for editors and for suggestions. */
export function jsonSchemaOf(schema: z.ZodType): JsonSchema {
  return z.toJSONSchema(schema, { io: 'input', target: 'draft-7', unrepresentable: 'any' })
}

/** Zod's issues in TOML's words, each with its fix. */
export function faultsOf(issues: Issue[], schema: z.ZodType, data: unknown): Fault[] {
  const json = jsonSchemaOf(schema)
  return narrow(issues).flatMap((issue) => {
    const path = issue.path as KeyPath
    if (issue.code !== 'unrecognized_keys') return [{ path, message: explain(issue, valueAt(data, path)) }]
    return issue.keys.map((key) => ({ path: [...path, key], message: `unknown key; ${keyAdvice(json, path, key)}` }))
  })
}

function isWrongType(issue: Issue): boolean {
  if (issue.path.length > 0) return false
  if (issue.code === 'invalid_union') return issue.errors.every((branch) => branch.some(isWrongType))
  return issue.code === 'invalid_type' || issue.code === 'invalid_value'
}

function missingTables(branch: Issue[]): number {
  return branch.filter((issue) => issue.code === 'invalid_type' && issue.expected === 'object').length
}

/** How far into the value a form fits. */
function depthOf(branch: Issue[]): number {
  return branch.reduce((depth, { path }) => Math.min(depth, path.length), Number.MAX_SAFE_INTEGER)
}

/** Of a key that has several forms, reports on the form that the user was most likely writing. */
function narrow(issues: Issue[]): Issue[] {
  return issues.flatMap((issue) => {
    if (issue.code !== 'invalid_union') return [issue]
    const candidates = issue.errors.filter((branch) => !branch.some(isWrongType))
    const [meant] = candidates.sort((a, b) => missingTables(a) - missingTables(b) || depthOf(b) - depthOf(a))
    if (!meant) return [issue]
    return narrow(meant).map((inner) => ({ ...inner, path: [...issue.path, ...inner.path] }))
  })
}

function expectedBy(issue: Issue): string[] {
  if (issue.code === 'invalid_union') return issue.errors.flat().flatMap(expectedBy)
  if (issue.code === 'invalid_value') return issue.values.map((value) => JSON.stringify(value))
  return issue.code === 'invalid_type' ? [TYPE_NAMES[issue.expected] ?? issue.expected] : []
}

function explain(issue: Issue, value: unknown): string {
  if (issue.code === 'invalid_key') return issue.issues[0]?.message ?? issue.message
  if (issue.code === 'too_small' && Number(issue.minimum) === 1 && issue.origin !== 'number') return 'must not be empty'
  if (issue.code === 'too_small') return `must be ${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}`
  if (issue.code === 'too_big' && issue.origin !== 'array') {
    return `must be ${issue.inclusive ? 'at most' : 'below'} ${issue.maximum}`
  }
  const expected = [...new Set(expectedBy(issue))].join(' or ')
  if (!expected || !issue.message.startsWith('Invalid')) return issue.message
  if (value === undefined) return `is missing; add it as ${expected}`
  if (issue.code === 'invalid_value' && typeof value === 'string') {
    return `${JSON.stringify(value)} is not allowed; ${suggestion(value, issue.values.map(String))}`
  }
  return `expected ${expected}, but found ${describeValue(value)}`
}

function describeValue(value: unknown): string {
  if (Array.isArray(value)) return 'a list'
  if (value instanceof Date) return 'a date'
  if (isTable(value)) return 'a table'
  return typeof value === 'string' ? 'text' : String(value)
}

function formsOf(schema: unknown): JsonSchema[] {
  if (!isTable(schema)) return []
  const json = schema as JsonSchema
  const alternatives = json.anyOf ?? json.oneOf
  return alternatives ? alternatives.flatMap(formsOf) : [json]
}

function childOf(form: JsonSchema, key: string | number): unknown {
  if (typeof key === 'number') return form.items
  return entryOf(form.properties, key) ?? form.additionalProperties
}

function schemasAt(root: JsonSchema, path: KeyPath): JsonSchema[] {
  let forms = formsOf(root)
  for (const key of path) forms = forms.flatMap((form) => formsOf(childOf(form, key)))
  return forms
}

function keyAdvice(root: JsonSchema, path: KeyPath, key: string): string {
  const keysAt = (at: KeyPath) => schemasAt(root, at).flatMap((form) => Object.keys(form.properties ?? {}))
  const known = [...new Set(keysAt(path))]
  if (known.includes('flavours') && key === 'flavors') return 'the file also has "flavours", so join the two'
  if (closest(key, known) === undefined) {
    const topKeys = keysAt([])
    if (topKeys.includes(key)) return 'it belongs at the top, before any table'
    const table = topKeys.find((name) => keysAt([name]).includes(key))
    if (table) return `it belongs in [${keyText([table])}]`
  }
  return suggestion(key, known)
}
