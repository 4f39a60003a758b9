import { suggestion } from '../../core/suggest.js'
import { knownRecipes, recipesIn } from '../../model/recipe/load.js'
import type { Variant } from '../../model/resolve/variants.js'
import type { Planning } from './planning.js'

/** Without a warning, a user could think that a chain is watched only because the config has settings for it. */
export async function warnOfUnusedSettings({ context, config, request }: Planning, planned: string[]): Promise<void> {
  const others = Object.keys(config.recipes).filter((id) => !planned.includes(id))
  if (others.length === 0) return
  const own = await recipesIn(config.recipes_dir)
  const known = await knownRecipes(config)
  for (const id of others.filter((each) => !own.has(each))) {
    if (!known.has(id)) {
      context.log.warn(`the config has settings for "${id}", which is not a recipe; ${suggestion(id, known.keys())}`)
    } else if (request.recipes.length === 0) {
      const fix = 'name it, or copy the shipped recipe there'
      context.log.warn(`the config has settings for ${id}, but only the recipes folder is planned; ${fix}`)
    }
  }
}

/** A recipe may lack a standard dimension, for every version or for some. Its image is then built without it. */
export function warnOfUnusedFlavours({ context, config, request }: Planning, id: string, [variant]: Variant[]): void {
  if (!variant) return
  const own = config.recipes[id]
  const choices = [request.flavours, own?.flavours ?? {}, ...(own?.variants ?? [])]
  for (const name of choices.flatMap(Object.keys)) {
    if (name === 'architecture' || name in variant.flavours) continue
    context.log.warn(`${id} has no ${name} flavour, so choosing one has no effect on ${variant.name}:${variant.tag}`)
  }
}
