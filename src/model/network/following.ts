import type { Recipe } from '../recipe/recipe.js'

/** A recipe with a `[network]` table. */
export type FollowingRecipe = Recipe & { file: { network: NonNullable<Recipe['file']['network']> } }

export function followsNetwork(recipe: Recipe): recipe is FollowingRecipe {
  return recipe.file.network !== undefined
}
