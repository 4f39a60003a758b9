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

/** A recipe as it stands for its newest versions, which a name without a number stands for. */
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

export function listingText({ id, repo, binaries, platforms, flavours }: Listing): string {
  const rows = Object.entries(flavours).map(([name, { available, default: chosen }]): [string, string[]] => [
    name,
    available.map((value) => ([chosen].flat().includes(value) ? `${value}*` : value)),
  ])
  rows.unshift(['binaries', binaries], ['platforms', platforms])
  const width = Math.max(...rows.map(([name]) => name.length))
  return [`${id}  ${repo}`, ...rows.map(([name, values]) => `  ${name.padEnd(width)}  ${values.join(', ')}`)].join('\n')
}
