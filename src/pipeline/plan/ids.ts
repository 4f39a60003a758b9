import { createHash } from 'node:crypto'
import { type Platform, platformSlug } from '../../core/platform.js'
import type { PlannedImage } from '../../model/formats/plan.js'
import type { Recipe } from '../../model/recipe/recipe.js'

const MAX_PART_LENGTH = 32
const HASH_LENGTH = 8

/** The words are for people; the hash keeps apart what they spell alike, such as `v1.0` and `v1-0`. */
function idOf(words: string[], identity: unknown): string {
  const slugs = words.map((word) =>
    word
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, '-')
      .slice(0, MAX_PART_LENGTH)
      .replace(/^-|-$/g, ''),
  )
  const hash = createHash('sha256').update(JSON.stringify(identity)).digest('hex').slice(0, HASH_LENGTH)
  return [...slugs.filter(Boolean), hash].join('-')
}

/** Of what the file says, so comments and line ends do not change it. */
export function recipeDigestOf({ file }: Recipe): string {
  return `sha256:${createHash('sha256').update(JSON.stringify(file)).digest('hex')}`
}

export function imageId(recipe: string, version: string, flavours: PlannedImage['flavours']): string {
  const chosen = Object.entries(flavours).sort(([a], [b]) => (a < b ? -1 : 1))
  return idOf([recipe, version], [recipe, version, chosen])
}

export function legId(recipe: string, version: string, platform: Platform): string {
  return idOf([recipe, version, platformSlug(platform)], [recipe, version, platform])
}
