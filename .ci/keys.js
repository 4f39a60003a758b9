// The keys of a recipe or config, read from its JSON Schema. src/model/toml/key-docs.ts says what each must give.
import { isDeepStrictEqual } from 'node:util'

/** In a path: any entry of a list, and any entry of a table whose keys the user chooses. */
const ITEM = '[]'
const ENTRY = '<name>'

const isTable = (value) => typeof value === 'object' && value !== null && !Array.isArray(value)

export const formsOf = (schema) => (schema.anyOf ?? schema.oneOf)?.flatMap(formsOf) ?? [schema]

function* keysIn(schema, path, parent) {
  for (const form of formsOf(schema)) {
    if (form.items) yield* keysIn(form.items, [...path, ITEM], parent)
    if (isTable(form.additionalProperties)) yield* keysIn(form.additionalProperties, [...path, ENTRY], parent)
    for (const [name, inner] of Object.entries(form.properties ?? {})) {
      const isRequired = form.required?.includes(name) ?? false
      const key = { path: [...path, name], schema: inner, parent, isRequired, isSection: 'properties' in inner }
      yield key
      yield* keysIn(inner, key.path, key)
    }
  }
}

export const nameOf = (path) => path.join('.').replaceAll(`.${ITEM}`, ITEM)

/** Every key once, in the schema's order. An override repeats the top-level tables, and `[copy.<value>]` its entries. */
export function keysOf(root) {
  const all = [...keysIn(root, [])]
  const isOverridden = ({ path }) => path[0] === 'overrides' && Object.hasOwn(root.properties, path[2])
  const isRepeated = (key, index) =>
    all.slice(0, index).some((other) => {
      const isSibling = other.parent === key.parent && other.path.at(-1) === key.path.at(-1)
      return isSibling && isDeepStrictEqual(other.schema, key.schema)
    })
  return all.filter((key, index) => !isOverridden(key) && !isRepeated(key, index))
}

function missingDocs({ schema, isRequired, isSection }) {
  const hasDefault = isRequired || 'default' in schema || Boolean(schema.byDefault)
  const missing = []
  if (!schema.description) missing.push('description')
  if (!isSection && !hasDefault) missing.push('byDefault')
  if (!isSection && schema.example === undefined) missing.push('example')
  return missing
}

/** Throws unless each key says all that its row in the reference shows. */
export function requireDocs(root, source) {
  const gaps = keysOf(root).flatMap((key) => {
    const missing = missingDocs(key)
    return missing.length > 0 ? `  ${nameOf(key.path)} has no ${missing.join(', ')}` : []
  })
  if (gaps.length === 0) return
  const fix = "Add them to the key, as in .meta({ description: 'The port.', byDefault: '`80`', example: 8080 })."
  throw new Error([`some keys in ${source} are not documented:`, ...gaps, fix].join('\n'))
}

function withValue(data, [step, ...rest], value) {
  if (step === undefined) return value
  if (step === ITEM) return [withValue(data?.[0], rest, value)]
  const table = isTable(data) ? data : {}
  const name = step === ENTRY ? Object.keys(table)[0] : step
  return { ...table, [name]: withValue(table[name], rest, value) }
}

/** A file that holds the key's example and what it needs. `merge` joins two tables. */
export function exampleFile(key, base, merge) {
  const { example, exampleNeeds = {} } = key.schema
  const around = key.parent ? exampleFile(key.parent, base, merge) : base
  const file = merge(around, exampleNeeds)
  return example === undefined ? file : withValue(file, key.path, example)
}

/** The schema with standard keywords only, so that editors show the default and the example. */
export function editorSchema(schema) {
  if (!isTable(schema)) return schema
  const { byDefault, example, exampleNeeds, ...standard } = schema
  if (byDefault) standard.description = `${schema.description} Default: ${byDefault}.`
  if (example !== undefined) standard.examples = [example]
  for (const keyword of ['items', 'additionalProperties']) standard[keyword] &&= editorSchema(schema[keyword])
  for (const keyword of ['anyOf', 'oneOf']) standard[keyword] &&= schema[keyword].map(editorSchema)
  if (schema.properties) {
    const properties = Object.entries(schema.properties).map(([name, inner]) => [name, editorSchema(inner)])
    standard.properties = Object.fromEntries(properties)
  }
  return standard
}
