import type { KeyPath } from '../toml/lines.js'
import type { CopyEntry } from './image-tables.js'
import type { Tables } from './recipe.js'

export interface Copy extends CopyEntry {
  source: string
  /** The flavour value of the `[copy.<value>]` table that holds it. */
  condition?: string
  path: KeyPath
}

function isEntry(value: CopyEntry | Record<string, CopyEntry>): value is CopyEntry {
  return typeof value.dest === 'string'
}

/** `[copy]` and its conditional tables as one list. */
export function copiesOf({ copy = {} }: Tables): Copy[] {
  const copies: Copy[] = []
  for (const [key, value] of Object.entries(copy)) {
    if (isEntry(value)) {
      copies.push({ ...value, source: key, path: ['copy', key] })
      continue
    }
    for (const [source, entry] of Object.entries(value)) {
      copies.push({ ...entry, source, condition: key, path: ['copy', key, source] })
    }
  }
  return copies
}
