import { createHash } from 'node:crypto'
import { type Platform, platformSlug } from '../../core/platform.js'
import type { PlannedImage } from '../../model/formats/plan.js'
import type { Recipe } from '../../model/recipe/recipe.js'

const MAX_PART_LENGTH = 32
const HASH_LENGTH = 8

function slugOf(word: string): string {
  const dashed = word.toLowerCase().replace(/[^a-z0-9]+/g, '-')
  return dashed.slice(0, MAX_PART_LENGTH).replace(/^-|-$/g, '')
}

function hashOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex')
}

/** The words are for people. The hash separates names that give the same words, such as `v1.0` and `v1-0`. */
function idOf(words: string[], identity: unknown): string {
  const slugs = words.map(slugOf).filter(Boolean)
  return [...slugs, hashOf(identity).slice(0, HASH_LENGTH)].join('-')
}

const recipeDigests = new WeakMap<Recipe['file'], string>()

/** The digest of the parsed file, so comments and line ends do not change it. */
export function recipeDigestOf({ file }: Recipe): string {
  const digest = recipeDigests.get(file) ?? `sha256:${hashOf(file)}`
  recipeDigests.set(file, digest)
  return digest
}

export function imageId(recipe: string, version: string, flavours: PlannedImage['flavours']): string {
  const chosen = Object.entries(flavours).sort(([a], [b]) => (a < b ? -1 : 1))
  return idOf([recipe, version], [recipe, version, chosen])
}

export function legId(recipe: string, version: string, platform: Platform): string {
  return idOf([recipe, version, platformSlug(platform)], [recipe, version, platform])
}
