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
  return Object.entries(copy).flatMap(([key, value]): Copy[] =>
    isEntry(value)
      ? [{ ...value, source: key, path: ['copy', key] }]
      : Object.entries(value).map(([source, entry]) => ({
          ...entry,
          source,
          condition: key,
          path: ['copy', key, source],
        })),
  )
}
