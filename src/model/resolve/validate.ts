import type { Context } from '../../core/context.js'
import { ChainbakeError, problemsError } from '../../core/errors.js'
import { unique } from '../../core/lists.js'
import { suggestion } from '../../core/suggest.js'
import { findConfig, readConfig } from '../config/load.js'
import type { Config } from '../config/schema.js'
import { STANDARD_DIMENSIONS } from '../recipe/dimensions.js'
import { knownRecipes, loadRecipes, recipesIn } from '../recipe/load.js'
import { allEditions, type Recipe } from '../recipe/recipe.js'
import type { Fault } from '../toml/faults.js'
import { variantsOfEdition } from './variants.js'

export interface Validation {
  /** The config file, if there is one and it is valid. */
  config?: string
  valid: Recipe[]
  errors: ChainbakeError[]
}

/** Finds all that is wrong with the config and these recipes, as far as that can be seen without their sources. */
export async function validate(context: Context, names: string[], configPath?: string): Promise<Validation> {
  const errors: ChainbakeError[] = []
  const keep = (error: unknown) => {
    if (!(error instanceof ChainbakeError)) throw error
    if (!errors.some(({ message }) => message === error.message)) errors.push(error)
  }
  const file = findConfig(context, configPath)
  // The recipes are still worth checking when the config is not valid.
  const { config, locate, ciFaults } = await readConfig(context, file).catch((error) => {
    keep(error)
    return readConfig(context, null)
  })
  const hasOwn = (await recipesIn(config.recipes_dir)).size > 0
  const configured = Object.keys(config.recipes)
  const known = await knownRecipes(config)
  const wanted = names.length > 0 || hasOwn ? names : configured.filter((id) => known.has(id))
  const isConfigAlone = file !== undefined && !hasOwn && wanted.length === 0
  const { recipes, broken } = isConfigAlone ? { recipes: [], broken: [] } : await loadRecipes(context, config, wanted)

  const ids = [...known.keys(), ...recipes.map(({ id }) => id), ...broken.map(({ id }) => id)]
  const faults = configured
    .filter((id) => !ids.includes(id))
    .map((id): Fault => ({ path: ['recipes', id], message: `there is no recipe "${id}"; ${suggestion(id, ids)}` }))
  if (names.length === 0 && hasOwn && broken.length === 0) faults.push(...unusedDimensions(config, recipes))
  faults.push(...ciFaults)
  if (faults.length > 0) keep(problemsError('usage', faults.map(locate)))
  const isConfigValid = errors.length === 0

  for (const { error } of broken) keep(error)
  const valid = new Set(recipes)
  for (const recipe of recipes) {
    for (const edition of allEditions(recipe)) {
      try {
        variantsOfEdition(recipe, edition, config, { version: 'v1.0.0', flavours: {}, platforms: [] })
      } catch (error) {
        keep(error)
        valid.delete(recipe)
      }
    }
  }
  return { config: isConfigValid ? file : undefined, valid: [...valid], errors }
}

function unusedDimensions(config: Config, recipes: Recipe[]): Fault[] {
  const own = recipes.flatMap(allEditions).flatMap(({ tables }) => Object.keys(tables.flavours?.available ?? {}))
  const known = unique([...STANDARD_DIMENSIONS, 'architecture', ...own])
  const tables = [
    { path: ['flavours'], choices: config.flavours },
    ...(config.variants ?? []).map((choices, index) => ({ path: ['variants', index], choices })),
  ]
  return tables.flatMap(({ path, choices }) =>
    Object.keys(choices)
      .filter((name) => !known.includes(name))
      .map((name) => ({ path: [...path, name], message: `no recipe has this flavour; ${suggestion(name, known)}` })),
  )
}
