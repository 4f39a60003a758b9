import { isAbsolute } from 'node:path'
import { pathToFileURL } from 'node:url'
import pLimit from 'p-limit'
import { refLister, refsUnder, TAGS } from '../../adapters/git/refs.js'
import { registryClient } from '../../adapters/registry/client.js'
import { withDefaultLogin } from '../../adapters/registry/credentials.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { shownPath } from '../../core/files.js'
import { unique } from '../../core/lists.js'
import { redact } from '../../core/secrets.js'
import { parseRegistry } from '../../model/config/registry.js'
import type { Config } from '../../model/config/schema.js'
import type { ChainStatus } from '../../model/formats/network.js'
import type { Plan } from '../../model/formats/plan.js'
import { type FollowingRecipe, followsNetwork } from '../../model/network/following.js'
import { loadRecipes } from '../../model/recipe/load.js'
import { chainStatus } from '../../pipeline/network/status.js'
import { imageReader } from '../../pipeline/plan/image-reader.js'
import type { PlanRequest } from '../../pipeline/plan/request.js'
import { withImages } from '../../pipeline/plan/upgrade-images.js'

const CONCURRENT_CHAINS = 16
const ADD_NETWORK = 'add a [network] table with chain_id and rest'

export type UpgradesRequest = Pick<PlanRequest, 'recipes' | 'flavours' | 'platforms' | 'registries' | 'stateFolder'>

/** What `upgrades --json` prints. */
export interface UpgradesReport {
  schema: 1
  chains: ChainStatus[]
  /** Recipes and networks that could not be read. */
  failed: Plan['failed']
}

async function followingRecipes(context: Context, config: Config, names: string[]) {
  const loaded = await loadRecipes(context, config, names)
  const recipes = loaded.recipes.filter(followsNetwork)
  const failed: Plan['failed'] = loaded.broken.map(({ id, error }) => ({
    recipe: id,
    kind: error.kind,
    message: redact(error.message),
  }))
  const namedInVain = names.length > 0 ? loaded.recipes.filter((recipe) => !followsNetwork(recipe)) : []
  for (const { id, path } of namedInVain) {
    const message = `${shownPath(context, path)} follows no network; ${ADD_NETWORK}`
    failed.push({ recipe: id, kind: 'recipe', message })
  }
  if (recipes.length + failed.length === 0)
    throw new ChainbakeError('usage', `no recipe follows a network; ${ADD_NETWORK}`)
  return { recipes, failed }
}

/** Reads each recipe's network, and whether the images of its upgrades are ready. One failure stops no other chain. */
export async function listUpgrades(outer: Context, config: Config, request: UpgradesRequest): Promise<UpgradesReport> {
  const requested = request.registries.map(parseRegistry)
  const registries = unique(requested.length > 0 ? requested : config.registries)
  const context = withDefaultLogin(outer, registries)
  const { recipes, failed } = await followingRecipes(context, config, request.recipes)
  const client = registryClient(context, { publishesTo: registries })
  const images = await imageReader(context, client, request.stateFolder)
  const listRefs = refLister(context)

  async function statusOf(recipe: FollowingRecipe): Promise<ChainStatus> {
    const url = isAbsolute(recipe.repo) ? pathToFileURL(recipe.repo).href : recipe.repo
    const chain = await chainStatus(context, recipe, async () => refsUnder(await listRefs(url, [TAGS]), TAGS))
    return withImages({ context, config, request, registries, images }, recipe, chain)
  }

  const chains = await pLimit(CONCURRENT_CHAINS).map(recipes, statusOf)
  await images.save()
  for (const { recipe, error } of chains) if (error) failed.push({ recipe, kind: 'source', message: error })
  return { schema: 1, chains, failed }
}
