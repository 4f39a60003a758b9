import { asList } from '../../core/lists.js'
import type { Platform } from '../../core/platform.js'
import { type Dimension, dimensionsOf, platformsOf } from '../recipe/dimensions.js'
import { editionOf, type Recipe, typeOf } from '../recipe/recipe.js'
import { binaryEntries } from './contents.js'

/** One entry of `list --json`. */
export interface Listing {
  id: string
  name: string
  path: string
  repo: string
  type: string
  binaries: string[]
  platforms: Platform[]
  flavours: Record<string, Dimension>
}

/** A recipe with the overrides for its newest versions. A name without a number, such as HEAD, selects those. */
export function listingOf(recipe: Recipe): Listing {
  const { id, path, repo } = recipe
  const { tables } = editionOf(recipe, 'HEAD')
  return {
    id,
    name: tables.header.name || id,
    path,
    repo,
    type: typeOf(tables),
    binaries: binaryEntries(tables).map(({ name }) => name),
    platforms: platformsOf(tables).allowed,
    flavours: Object.fromEntries(dimensionsOf(tables)),
  }
}

/** The values of a dimension, with a star after the default ones. */
function starredValues({ available, default: chosen }: Dimension): string[] {
  return available.map((value) => (asList(chosen).includes(value) ? `${value}*` : value))
}

export function listingText({ id, repo, binaries, platforms, flavours }: Listing): string {
  const rows = [
    { name: 'binaries', values: binaries },
    { name: 'platforms', values: platforms },
    ...Object.entries(flavours).map(([name, dimension]) => ({ name, values: starredValues(dimension) })),
  ]
  const width = Math.max(...rows.map(({ name }) => name.length))
  const lines = rows.map(({ name, values }) => `  ${name.padEnd(width)}  ${values.join(', ')}`)
  return [`${id}  ${repo}`, ...lines].join('\n')
}
