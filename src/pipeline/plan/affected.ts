import { realpath } from 'node:fs/promises'
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path'
import { type Changes, changesSince } from '../../adapters/git/changes.js'
import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import { findConfig, parseConfig } from '../../model/config/load.js'
import type { Config } from '../../model/config/schema.js'
import type { LoadedRecipes } from '../../model/recipe/load.js'
import type { Recipe } from '../../model/recipe/recipe.js'
import { variantsOf } from '../../model/resolve/variants.js'
import { runnerFor } from './legs.js'
import type { PlanRequest } from './request.js'

/** The copy of chainbake and the workflow that picks its version. Either can change every image. */
const TOOLING = /^\.(github\/(actions|workflows)|gitlab)\/chainbake(\/|\.ya?ml$)/
const ANY_VERSION = 'next'

const real = (path: string) => realpath(path).catch(() => path)

/** All that the config decides about how one recipe is built. Polling, notifying and caching are no part of it. */
function settingsFor(recipe: Recipe, config: Config): string {
  const { name, endpoint, image, driver_opts, emulation } = config.builder
  const { sign, push_signatures, ...attestations } = config.attestations
  try {
    const variants = variantsOf(recipe, config, { version: ANY_VERSION, flavours: {}, platforms: [] }).map(
      ({ flavours, platforms }) => [
        flavours,
        platforms.map((platform) => [platform, runnerFor(platform, config.runners)]),
      ],
    )
    return JSON.stringify([variants, name, endpoint, image, driver_opts, emulation, attestations])
  } catch (error) {
    return messageOf(error)
  }
}

/** Undefined when the config is as it was; `incomparable` when the old one is broken or had other recipes. */
async function earlierConfig(context: Context, changes: Changes, { recipes_dir }: Config, named?: string) {
  const written = resolve(context.cwd, findConfig(context, named) ?? 'chainbake.toml')
  const path = await real(written)
  if (!changes.files.includes(path)) return undefined
  try {
    const { config } = parseConfig((await changes.readBefore(path)) ?? '', path)
    return resolve(dirname(written), config.recipes_dir) === recipes_dir ? config : 'incomparable'
  } catch {
    return 'incomparable'
  }
}

/** Those of the recipes whose images the changes since a revision could alter. */
export async function affectedRecipes(
  context: Context,
  config: Config,
  { changedSince = '', config: configFile, recipes: named }: PlanRequest,
  loaded: LoadedRecipes,
): Promise<LoadedRecipes> {
  // GitHub gives zeros as the commit before a new branch.
  if (/^0{40,}$/.test(changedSince)) return loaded
  const changes = await changesSince(context, changedSince)
  const { root, files } = changes
  const before = await earlierConfig(context, changes, config, configFile)
  const tooling = files.some((file) => TOOLING.test(relative(root, file).replaceAll(sep, '/')))

  const isAffected = async (recipe: Recipe) => {
    if (tooling || before === 'incomparable') return true
    const paths = [await real(recipe.path), join(await real(dirname(recipe.path)), basename(recipe.path))]
    const folder = isAbsolute(recipe.repo) && `${await real(recipe.repo)}${sep}`
    return (
      files.some((file) => paths.includes(file) || (folder && `${file}${sep}`.startsWith(folder))) ||
      (before !== undefined && settingsFor(recipe, before) !== settingsFor(recipe, config))
    )
  }
  const affected = await Promise.all(loaded.recipes.map(isAffected))
  const folder = await real(config.recipes_dir)
  return {
    recipes: loaded.recipes.filter((_, index) => affected[index]),
    // A recipe that was broken before is no fault of this change, unless it was asked for by name.
    broken: loaded.broken.filter(({ id }) => named.length > 0 || files.includes(join(folder, `${id}.toml`))),
  }
}
