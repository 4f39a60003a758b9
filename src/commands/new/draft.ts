import { stringify } from 'smol-toml'
import type { RecipeInput } from '../../model/recipe/schema.js'
import { entryOf, isTable, type Table } from '../../model/toml/table.js'

/** A recipe that a program wrote, with what its reader should know. */
export interface RecipeDraft {
  id: string
  /** The first comment of the file. */
  origin: string
  recipe: RecipeInput
  /** By dotted path, such as `build.path`: why that key or table is as it is. */
  comments: Record<string, string>
  /** What is missing or may be wrong. They are at the top of the file. */
  warnings: string[]
}

const WIDTH = 110

/** The text may be upstream's, so nothing in it may end the comment. */
function comment(text = ''): string[] {
  const flat = text.replace(/[\p{Cc}\s]+/gu, ' ').trim()
  const lines = flat.match(new RegExp(`\\S.{0,${WIDTH}}(?= |$)|\\S+`, 'gu')) ?? []
  return lines.map((line) => `# ${line}`)
}

function keyText(key: string): string {
  return /^[\w-]+$/.test(key) ? key : valueText(key)
}

function valueText(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(valueText).join(', ')}]`
  // Scripts stay readable where TOML can store them without escapes.
  if (typeof value === 'string' && !/'''|'$|[^\P{Cc}\n\t]/u.test(value)) {
    if (value.includes('\n')) return `'''\n${value}'''`
    if (/["\\]/.test(value) && !value.includes("'")) return `'${value}'`
  }
  return stringify({ value }).slice('value = '.length).trimEnd()
}

const isTableList = (value: unknown): value is Table[] => Array.isArray(value) && value.some(isTable)

function tableBlocks(table: Table, path: string[], comments: RecipeDraft['comments'], inList = false): string[] {
  const commentFor = (keyPath: string[]) => comment(entryOf(comments, keyPath.join('.')))
  const name = path.map(keyText).join('.')
  const valueLines: string[] = []
  const innerBlocks: string[] = []
  for (const [key, value] of Object.entries(table)) {
    const keyPath = [...path, key]
    if (isTable(value)) {
      innerBlocks.push(...tableBlocks(value, keyPath, comments))
    } else if (isTableList(value)) {
      // Only the first table of a list gets the comments.
      innerBlocks.push(...value.flatMap((item, index) => tableBlocks(item, keyPath, index === 0 ? comments : {}, true)))
    } else if (value !== undefined) {
      valueLines.push(...commentFor(keyPath), `${keyText(key)} = ${valueText(value)}`)
    }
  }
  if (valueLines.length === 0) return innerBlocks
  const heading = inList ? `[[${name}]]` : `[${name}]`
  return [[...commentFor(path), heading, ...valueLines].join('\n'), ...innerBlocks]
}

export function draftText({ origin, recipe, comments, warnings }: RecipeDraft): string {
  const head = [...comment(origin), ...warnings.flatMap((warning) => ['#', ...comment(`CHECK: ${warning}`)])]
  return `${[head.join('\n'), ...tableBlocks(recipe, [], comments)].join('\n\n')}\n`
}
