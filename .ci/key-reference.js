// The reference pages of the recipe and the config.
import { formsOf, keysOf, nameOf, requireDocs } from './keys.js'
import { code, page, table } from './markdown.js'

const COLUMNS = ['Key', 'Type', 'Default', 'Meaning', 'Example']
const TYPE_NAMES = { string: 'text', integer: 'integer', boolean: 'boolean', array: 'list', object: 'table' }

/** A value as TOML on one line. */
export function inlineToml(value) {
  if (Array.isArray(value)) return `[${value.map(inlineToml).join(', ')}]`
  if (typeof value !== 'object') return JSON.stringify(value)
  const pairs = Object.entries(value).map(([name, inner]) => {
    const key = /^[\w-]+$/.test(name) ? name : JSON.stringify(name)
    return `${key} = ${inlineToml(inner)}`
  })
  return pairs.length > 0 ? `{ ${pairs.join(', ')} }` : '{}'
}

function typeNames(schema) {
  const names = formsOf(schema).flatMap((form) => {
    if (form.enum || 'const' in form) return (form.enum ?? [form.const]).map(code)
    if (form.items?.enum) return `list of ${typeNames(form.items)}`
    return [form.type].flat().map((type) => TYPE_NAMES[type] ?? type)
  })
  return [...new Set(names)].join(', ')
}

function defaultText({ schema, isRequired }) {
  if (isRequired) return 'required'
  if (schema.byDefault) return schema.byDefault
  return code(typeof schema.default === 'string' ? schema.default : inlineToml(schema.default))
}

function row(key, name) {
  const { schema } = key
  return [code(name), typeNames(schema), defaultText(key), schema.description, code(inlineToml(schema.example))]
}

/** A top-level key with the keys inside it. Their names start below the heading. */
function section(top, inner) {
  const [name] = top.path
  const { description, example, type } = top.schema
  const skipped = top.isSection ? 1 : 2
  const heading = nameOf(inner[0].path.slice(0, skipped)).replace('[]', '')
  const rows = inner.filter((key) => !key.isSection).map((key) => row(key, nameOf(key.path.slice(skipped))))
  const sample = top.isSection ? '' : ` Example: ${code(`${name} = ${inlineToml(example)}`)}.`
  return [
    `## ${code(type === 'array' ? `[[${heading}]]` : `[${heading}]`)}`,
    description + sample,
    table(COLUMNS, rows),
  ]
}

function keyPage(root, source, introduction) {
  requireDocs(root, source)
  const keys = keysOf(root)
  const tops = keys.filter((key) => !key.parent)
  const keysInside = (top) => keys.filter((key) => key.parent && key.path[0] === top.path[0])
  const plain = tops.filter((top) => keysInside(top).length === 0)
  const tables = tops.filter((top) => !plain.includes(top))
  const plainRows = plain.map((key) => row(key, nameOf(key.path)))
  const sections = tables.map((top) => section(top, keysInside(top)))
  return page(source, [introduction, '## Top level', table(COLUMNS, plainRows), sections])
}

export function recipePage(schema) {
  return keyPage(schema, 'src/model/recipe', [
    '# Recipe keys',
    '[Recipes](../recipes.md) shows them in use. Only `[header]` is required; any other table is empty by default. An unknown key is an error.',
  ])
}

export function configPage(schema) {
  return keyPage(schema, 'src/model/config', [
    '# Config keys',
    '[Config](../config.md) shows them in use. Every key is optional. An unknown key is an error.',
  ])
}
