import { ChainbakeError } from '../../core/errors.js'
import type { Config } from '../config/schema.js'
import { type Edition, editionOf, type Recipe } from '../recipe/recipe.js'
import { type Choice, choicesFor, type Selection } from './choices.js'
import { type Naming, namingOf } from './naming.js'
import { brokenRules } from './rules.js'
import { userOf } from './user.js'

/** One image of one version. */
export interface Variant extends Choice, Naming {}

type Request = Selection & { version: string }

/** The images that are asked for. Throws for any that cannot exist, as far as that shows without the source. */
export function variantsOf(recipe: Recipe, config: Config, request: Request): Variant[] {
  return variantsOfEdition(recipe, editionOf(recipe, request.version), config, request)
}

export function variantsOfEdition(recipe: Recipe, edition: Edition, config: Config, request: Request): Variant[] {
  const choices = choicesFor(recipe.id, edition.tables, config, request)
  const broken = choices.flatMap((choice) => brokenRules(recipe.id, edition, choice)).map(({ message }) => message)
  if (broken.length > 0) throw new ChainbakeError('recipe', [...new Set(broken)].join('\n'))
  for (const { flavours } of choices) userOf(edition, flavours)
  return choices.map((choice) => ({ ...choice, ...namingOf(recipe, edition, choice.flavours, request.version) }))
}
