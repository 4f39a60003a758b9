import { readdir } from 'node:fs/promises'
import { basename, dirname, join, resolve } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError, codeOf, messageOf } from '../../core/errors.js'
import { shownPath } from '../../core/files.js'
import { PATH_PART } from '../../core/names.js'
import { packageRoot } from '../../core/package.js'
import { suggestion } from '../../core/suggest.js'
import { readTextFile } from '../../core/text-file.js'
import type { Config } from '../config/schema.js'
import { MAX_TOML_BYTES, readDocument } from '../toml/document.js'
import type { Fault } from '../toml/faults.js'
import { recipeFaults } from './check.js'
import type { Recipe } from './recipe.js'
import { normaliseRepo } from './repo.js'
import { recipeSchema, recipeSchemaFor } from './schema.js'
import { respellRecipe } from './spellings.js'

export interface LoadedRecipes {
  recipes: Recipe[]
  broken: { id: string; error: ChainbakeError }[]
}

const EXTENSION = /\.toml$/i

function idOf(path: string): string {
  return basename(path).replace(EXTENSION, '')
}

export function parseRecipe(text: string, path: string, shownAs = path): Recipe {
  const id = idOf(path)
  const folder = dirname(resolve(path))
  const { value: file, locate } = readDocument(text, shownAs, {
    kind: 'recipe',
    schemaFor: recipeSchemaFor,
    advertised: recipeSchema,
    respell: respellRecipe,
    check: (parsed) => [...identityFaults(id, parsed.header.repo, folder), ...recipeFaults(parsed)],
  })
  const { header, releases } = file
  return {
    id,
    path: resolve(path),
    repo: normaliseRepo(header.repo, folder).location,
    releases: {
      source: releases?.source ?? 'tags',
      include: header.include_patterns ?? [],
      exclude: header.exclude_patterns ?? [],
      prefix: releases?.prefix,
      stable: releases?.stable ?? [],
      prereleases: releases?.prereleases ?? false,
    },
    file,
    locate,
  }
}

function* identityFaults(id: string, repo: string, folder: string): Generator<Fault> {
  if (!PATH_PART.test(id.toLowerCase())) {
    yield { path: [], message: "the file's name is also the image's name; use only letters, digits and . _ - in it" }
  }
  try {
    normaliseRepo(repo, folder)
  } catch (error) {
    yield { path: ['header', 'repo'], message: messageOf(error) }
  }
}

export function shippedRecipesFolder(): string {
  return join(packageRoot(), 'recipes')
}

/** The path of each recipe in a folder, by id and in order. A missing folder has none. */
export async function recipesIn(folder: string): Promise<Map<string, string>> {
  const names = await readdir(folder).catch((error) => {
    if (codeOf(error) === 'ENOENT') return []
    throw new ChainbakeError('usage', `cannot list the recipes in ${folder}: ${messageOf(error)}; check recipes_dir`)
  })
  // Editors and macOS leave hidden files beside the real ones.
  const recipes = names.filter((name) => EXTENSION.test(name) && !name.startsWith('.')).sort()
  return new Map(recipes.map((name) => [idOf(name), join(folder, name)]))
}

/** The user's recipes, and the shipped recipes with other ids. */
export async function knownRecipes(config: Config): Promise<Map<string, string>> {
  const shipped = await recipesIn(shippedRecipesFolder())
  const own = await recipesIn(config.recipes_dir)
  return new Map([...shipped, ...own])
}

/** Each name is a path or an id; none means all in the recipes folder. One broken recipe does not stop the others. */
export async function loadRecipes(context: Context, config: Config, names: string[]): Promise<LoadedRecipes> {
  const own = await recipesIn(config.recipes_dir)
  if (names.length === 0 && own.size === 0) {
    const fix =
      'name a recipe by its path or id (`chainbake list` shows the shipped ones), or draft one with `chainbake new`'
    throw new ChainbakeError('usage', `there are no recipes in ${shownPath(context, config.recipes_dir)}; ${fix}`)
  }
  const known = await knownRecipes(config)
  const loaded: LoadedRecipes = { recipes: [], broken: [] }
  const paths = new Map<string, string | undefined>()
  for (const name of names.length > 0 ? names : own.keys()) {
    const id = idOf(name)
    const path = name === id ? known.get(id) : resolve(context.cwd, name)
    if (paths.has(id) && paths.get(id) === path) continue
    if (paths.has(id)) throw new ChainbakeError('usage', `two recipes have the id ${id}; rename one of the files`)
    paths.set(id, path)
    try {
      if (!path) throw new ChainbakeError('recipe', `there is no recipe "${id}"; ${suggestion(id, known.keys())}`)
      loaded.recipes.push(await readRecipe(context, path))
    } catch (error) {
      if (!(error instanceof ChainbakeError)) throw error
      loaded.broken.push({ id, error })
    }
  }
  return loaded
}

async function readRecipe(context: Context, path: string): Promise<Recipe> {
  const shownAs = shownPath(context, path)
  const text = await readTextFile(path, { kind: 'recipe', maxBytes: MAX_TOML_BYTES, shownAs })
  return parseRecipe(text, path, shownAs)
}
