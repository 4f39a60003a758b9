import { type ChainbakeError, problemsError } from '../../core/errors.js'
import type { Locate } from '../toml/document.js'
import type { KeyPath } from '../toml/lines.js'
import { mergeTables, valueAt } from '../toml/table.js'
import { inRange } from '../version/range.js'
import type { RecipeFile } from './schema.js'

export interface Recipe {
  /** The file's name without `.toml`. */
  id: string
  /** Absolute. */
  path: string
  /** A normalised git URL, or an absolute folder. */
  repo: string
  releases: {
    source: 'tags' | 'github'
    include: string[]
    exclude: string[]
    prefix?: string
    stable: string[]
    prereleases: boolean
  }
  file: RecipeFile
  locate: Locate
}

/** A recipe's tables once the overrides for one version are merged in. */
export type Tables = Omit<RecipeFile, 'overrides'>

/** A recipe as it applies to one version. */
export interface Edition {
  tables: Tables
  /** An error at the line that set this key. */
  refuse(path: KeyPath, message: string): ChainbakeError
}

/** The tables with these overrides applied, and where in the file each of their keys was written. */
export function applyOverrides(
  file: RecipeFile,
  indexes: number[],
): { tables: Tables; origin(path: KeyPath): KeyPath } {
  const { overrides = [], ...base } = file
  const applied = overrides.filter((_, index) => indexes.includes(index))
  const changes = applied.map(({ versions, ...rest }) => rest)
  return {
    tables: changes.reduce<Tables>((tables, change) => mergeTables(tables, change), base),
    origin(path) {
      const index = indexes.findLast((candidate) => valueAt(overrides[candidate], path) !== undefined)
      return index === undefined ? path : ['overrides', index, ...path]
    },
  }
}

/** No override, then each one alone. These cases are checked when no version is named. */
export function overrideSelections({ overrides = [] }: RecipeFile): number[][] {
  return [[], ...overrides.map((_, index) => [index])]
}

function editionWith({ file, locate }: Recipe, indexes: number[]): Edition {
  const { tables, origin } = applyOverrides(file, indexes)
  return { tables, refuse: (path, message) => problemsError('recipe', [locate({ path: origin(path), message })]) }
}

/** The indexes of the overrides that apply to a version. */
export function overridesFor({ file, releases }: Recipe, version: string): number[] {
  const name = withoutPrefix(version, releases.prefix)
  return (file.overrides ?? []).flatMap(({ versions }, index) => (inRange(name, versions) ? [index] : []))
}

export function editionOf(recipe: Recipe, version: string): Edition {
  return editionWith(recipe, overridesFor(recipe, version))
}

export function allEditions(recipe: Recipe): Edition[] {
  return overrideSelections(recipe.file).map((indexes) => editionWith(recipe, indexes))
}

export function withoutPrefix(version: string, prefix = ''): string {
  return version.startsWith(prefix) ? version.slice(prefix.length) : version
}

export function typeOf({ header }: Tables): NonNullable<Tables['header']['type']> {
  return header.type ?? 'golang'
}
