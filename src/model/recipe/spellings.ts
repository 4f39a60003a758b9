import { isTable, respellFlavours, type Table, valueAt } from '../toml/table.js'

/** Accepts `flavors`, and keys whose dots were not quoted. */
export function respellRecipe(data: Table): void {
  const overrides = Array.isArray(data.overrides) ? data.overrides : []
  for (const tables of [data, ...overrides]) {
    respellFlavours(tables)
    for (const table of tablesByFlavourValue(tables)) joinKeys(table, isSplitNumber)
    joinKeys(valueAt(tables, ['labels']), () => true)
    joinKeys(valueAt(tables, ['build', 'linker', 'variables']), () => true)
  }
}

function tablesByFlavourValue(tables: unknown): unknown[] {
  const found = [['flavours', 'images'], ['copy'], ['builder', 'install']].map((path) => valueAt(tables, path))
  const profiles = valueAt(tables, ['profiles'])
  if (isTable(profiles)) found.push(...Object.values(profiles))
  return found
}

/** TOML reads `alpine3.23` as the table `alpine3` with the key `23`. */
function isSplitNumber(outer: string, inner: string): boolean {
  return /\d$/.test(outer) && /^\d/.test(inner)
}

function joinKeys(table: unknown, belongTogether: (outer: string, inner: string) => boolean): void {
  if (!isTable(table)) return
  for (const [outer, value] of Object.entries(table)) {
    if (!isTable(value) || Object.keys(value).length === 0) continue
    joinKeys(value, belongTogether)
    const entries = Object.entries(value)
    if (!entries.every(([inner]) => belongTogether(outer, inner) && !(`${outer}.${inner}` in table))) continue
    delete table[outer]
    for (const [inner, entry] of entries) table[`${outer}.${inner}`] = entry
  }
}
