import type { KeyPath } from './lines.js'

export type Table = Record<string, unknown>

export function isTable(value: unknown): value is Table {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date)
}

/** A table's own entry. Users choose these keys, so `constructor` must not find Object's. */
export function entryOf<T>(table: Readonly<Record<string, T>> | undefined, key: string): T | undefined {
  return table && Object.hasOwn(table, key) ? table[key] : undefined
}

export function valueAt(data: unknown, path: KeyPath): unknown {
  let value = data
  for (const key of path) {
    if (!isTable(value) && !Array.isArray(value)) return undefined
    value = entryOf(value as Table, String(key))
  }
  return value
}

/** The first key that has this text as its value. */
export function pathTo(data: unknown, text: string): KeyPath | undefined {
  if (data === text) return []
  if (!isTable(data) && !Array.isArray(data)) return undefined
  for (const [key, value] of Array.isArray(data) ? data.entries() : Object.entries(data)) {
    const below = pathTo(value, text)
    if (below) return [key, ...below]
  }
  return undefined
}

/** Tables merge key by key; any other value, a list included, replaces the one before it. */
export function mergeTables<T extends Table>(base: T, changes: Table): T {
  const merged = Object.entries(changes).map(([key, value]) => {
    const before = entryOf(base, key)
    return [key, isTable(before) && isTable(value) ? mergeTables(before, value) : value]
  })
  return { ...base, ...Object.fromEntries(merged) }
}

/** Takes `flavors` for `flavours`. With both, the schema reports the first as unknown. */
export function respellFlavours(table: unknown): void {
  if (!isTable(table) || !('flavors' in table) || 'flavours' in table) return
  table.flavours = table.flavors
  delete table.flavors
}
