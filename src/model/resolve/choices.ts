import { ChainbakeError } from '../../core/errors.js'
import { asList, unique } from '../../core/lists.js'
import { type Platform, parsePlatform, unknownPlatform } from '../../core/platform.js'
import { closest, suggestion } from '../../core/suggest.js'
import type { Config } from '../config/schema.js'
import {
  type Dimension,
  dimensionsOf,
  type Flavours,
  platformsOf,
  STANDARD_DIMENSIONS,
  valueFault,
} from '../recipe/dimensions.js'
import type { Tables } from '../recipe/recipe.js'
import { entryOf } from '../toml/table.js'

const MAX_COMBINATIONS = 256

export interface Selection {
  flavours: Record<string, string[]>
  platforms: Platform[]
}

export interface Choice {
  flavours: Flavours
  platforms: Platform[]
}

/** One source of choices. A shared one also applies to other recipes, which may have other dimensions and platforms. */
interface Layer {
  origin: string
  shared: boolean
  choices: Flavours
}

/** Each set of layers is one of the config's variants, lowest priority first. */
function layersFor(id: string, config: Config, selection: Selection): Layer[][] {
  const own = entryOf(config.recipes, id)
  const layer = (origin: string, shared: boolean, choices: Flavours = {}, platforms: Platform[] = []) => ({
    origin,
    shared,
    choices: platforms.length > 0 ? { ...choices, architecture: platforms } : choices,
  })
  const global = layer('the config', true, config.flavours, config.platforms)
  const recipe = layer(`the config's recipes.${id}`, false, own?.flavours, own?.platforms)
  const request = layer('the request', false, selection.flavours, selection.platforms)
  const ownVariants = own?.variants?.map((variant) => layer(`the config's recipes.${id}.variants`, false, variant))
  const sharedVariants = config.variants?.map((variant) => layer("the config's variants", true, variant))
  const ownSets = ownVariants?.map((variant) => [global, recipe, variant, request])
  const sharedSets = sharedVariants?.map((variant) => [global, variant, recipe, request])
  const sets = ownSets ?? sharedSets ?? []
  return sets.length > 0 ? sets : [[global, recipe, request]]
}

function valuesOf(choice: string | string[]): string[] {
  const written = asList(choice).flatMap((text) => text.split(','))
  const values = written.map((value) => value.trim()).filter((value) => value !== '')
  return unique(values.map((value) => (value === 'non-root' ? 'nonroot' : value)))
}

/** Every set of flavours that is asked for, by priority: request, config per recipe, config, the recipe's default. */
export function choicesFor(id: string, tables: Tables, config: Config, selection: Selection): Choice[] {
  const dimensions = dimensionsOf(tables)
  const choices = new Map<string, Choice>()
  for (const layers of layersFor(id, config, selection)) {
    for (const layer of layers) checkNames(id, dimensions, layer)
    const deciding = (name: string) => layers.findLast((layer) => entryOf(layer.choices, name) !== undefined)
    const platforms = choosePlatforms(id, tables, deciding('architecture'))

    let combinations: Flavours[] = [{}]
    for (const [name, dimension] of dimensions) {
      const options = optionsFor(id, name, dimension, deciding(name))
      combinations = combinations.flatMap((flavours) => options.map((option) => ({ ...flavours, [name]: option })))
      if (combinations.length > MAX_COMBINATIONS) {
        throw new ChainbakeError('usage', `${id}: these flavours make over ${MAX_COMBINATIONS} images; choose fewer`)
      }
    }
    for (const flavours of combinations) {
      const key = JSON.stringify(flavours)
      const earlier = choices.get(key)?.platforms ?? []
      choices.set(key, { flavours, platforms: unique([...earlier, ...platforms]) })
    }
  }
  return [...choices.values()]
}

function refusal(id: string, { origin }: Layer, message: string): ChainbakeError {
  return new ChainbakeError('usage', `${id}: in ${origin}, ${message}`)
}

function checkNames(id: string, dimensions: Map<string, Dimension>, layer: Layer): void {
  const known = unique([...dimensions.keys(), ...STANDARD_DIMENSIONS, 'architecture'])
  for (const name of Object.keys(layer.choices)) {
    // A shared name may be another recipe's, but a misspelled one would silently give the default binary.
    if (known.includes(name) || (layer.shared && closest(name, known) === undefined)) continue
    throw refusal(id, layer, `${JSON.stringify(name)} is not a flavour of this recipe; ${suggestion(name, known)}`)
  }
}

function optionsFor(id: string, name: string, dimension: Dimension, layer?: Layer): (string | string[])[] {
  if (!layer) return [dimension.default]
  const values = valuesOf(layer.choices[name] ?? [])
  for (const message of values.map((value) => valueFault(name, dimension, value))) {
    if (message) throw refusal(id, layer, message)
  }
  const usual = dimension.default
  if (Array.isArray(usual)) {
    // One set, in whatever order it was written, is one image.
    const order = unique([...usual, ...dimension.available])
    return [order.filter((value) => values.includes(value))]
  }
  if (values.length === 0) {
    throw refusal(id, layer, `${name} has no value; use one of ${dimension.available.join(', ')}`)
  }
  return values
}

function choosePlatforms(id: string, tables: Tables, layer?: Layer): Platform[] {
  const { allowed, usual } = platformsOf(tables)
  const names = valuesOf(layer?.choices.architecture ?? []).filter((name) => name !== '{{HOST_ARCH}}')
  if (!layer || names.length === 0) return usual
  const wanted = names.map((name) => {
    const platform = parsePlatform(name)
    if (!platform) throw refusal(id, layer, unknownPlatform(name))
    return platform
  })
  const platforms = unique(wanted).filter((platform) => allowed.includes(platform))
  const refused = wanted.filter((platform) => !allowed.includes(platform))
  if (platforms.length === 0 || (refused.length > 0 && !layer.shared)) {
    const fix = `it builds for ${allowed.join(', ')}, and build.platforms in the recipe can allow more`
    throw refusal(id, layer, `${refused.join(', ')} is not a platform of this recipe; ${fix}`)
  }
  return platforms
}
