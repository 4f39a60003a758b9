import { isTable, respellFlavours, type Table, valueAt } from '../toml/table.js'

/** Accepts `flavors`, and keys whose dots were not quoted. */
export function respellRecipe(data: Table): void {
  for (const tables of [data, ...(Array.isArray(data.overrides) ? data.overrides : [])]) {
    respellFlavours(tables)
    const profiles = valueAt(tables, ['profiles'])
    const byValue = [['flavours', 'images'], ['copy'], ['builder', 'install']].map((path) => valueAt(tables, path))
    // TOML reads `alpine3.23` as the table `alpine3` with the key `23`.
    for (const table of [...byValue, ...(isTable(profiles) ? Object.values(profiles) : [])]) {
      joinKeys(table, (outer, inner) => /\d$/.test(outer) && /^\d/.test(inner))
    }
    for (const path of [['labels'], ['build', 'linker', 'variables']]) joinKeys(valueAt(tables, path), () => true)
  }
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
