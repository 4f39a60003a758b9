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

const realPathOf = (path: string) => realpath(path).catch(() => path)

/** What the config decides about how one recipe is built. This leaves out polling, notifications and the cache. */
function settingsFor(recipe: Recipe, config: Config): string {
  const { name, endpoint, image, driver_opts, emulation } = config.builder
  const { sign, push_signatures, ...attestations } = config.attestations
  try {
    const variants = variantsOf(recipe, config, { version: ANY_VERSION, flavours: {}, platforms: [] })
    const images = variants.map(({ flavours, platforms }) => {
      const runners = platforms.map((platform) => runnerFor(platform, config.runners))
      return { flavours, platforms, runners }
    })
    return JSON.stringify({ images, name, endpoint, image, driver_opts, emulation, attestations })
  } catch (error) {
    return messageOf(error)
  }
}

/** Undefined when the config has not changed; `incomparable` when the old one is broken or had other recipes. */
async function earlierConfig(context: Context, changes: Changes, { recipes_dir }: Config, named?: string) {
  const written = resolve(context.cwd, findConfig(context, named) ?? 'chainbake.toml')
  const path = await realPathOf(written)
  if (!changes.files.includes(path)) return undefined
  try {
    const earlierText = await changes.readBefore(path)
    const { config } = parseConfig(earlierText ?? '', path)
    const earlierFolder = resolve(dirname(written), config.recipes_dir)
    return earlierFolder === recipes_dir ? config : 'incomparable'
  } catch {
    return 'incomparable'
  }
}

/** Whether the recipe's file changed, or a file in the folder that it builds. */
async function hasChangedFiles(recipe: Recipe, changed: string[]): Promise<boolean> {
  // The recipe may be a link, and either the link or its target can change.
  const target = await realPathOf(recipe.path)
  const link = join(await realPathOf(dirname(recipe.path)), basename(recipe.path))
  if (changed.includes(target) || changed.includes(link)) return true
  if (!isAbsolute(recipe.repo)) return false
  const source = await realPathOf(recipe.repo)
  return changed.some((file) => file === source || file.startsWith(source + sep))
}

/** The recipes whose images could be different because of the changes since a revision. */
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
  const toolingChanged = files.some((file) => TOOLING.test(relative(root, file).replaceAll(sep, '/')))

  async function isAffected(recipe: Recipe): Promise<boolean> {
    if (toolingChanged || before === 'incomparable') return true
    if (await hasChangedFiles(recipe, files)) return true
    return before !== undefined && settingsFor(recipe, before) !== settingsFor(recipe, config)
  }

  const affected = await Promise.all(loaded.recipes.map(isAffected))
  const folder = await realPathOf(config.recipes_dir)
  return {
    recipes: loaded.recipes.filter((_, index) => affected[index]),
    // A recipe that was already broken is reported only when it was asked for by name.
    broken: loaded.broken.filter(({ id }) => named.length > 0 || files.includes(join(folder, `${id}.toml`))),
  }
}
