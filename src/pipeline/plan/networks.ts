import { isAbsolute } from 'node:path'
import type { Refs } from '../../adapters/git/smart-http.js'
import { unique } from '../../core/lists.js'
import type { ChainStatus, UpgradeStatus } from '../../model/formats/network.js'
import { followsNetwork } from '../../model/network/following.js'
import type { Recipe } from '../../model/recipe/recipe.js'
import { chainWarnings, upgradeLabel } from '../report/upgrades-text.js'
import type { Planning } from './planning.js'
import { withImages } from './upgrade-images.js'

interface RecipeVersion {
  recipe: string
  version: string
}

/** The tags that the recipe's network needs. It adds the network's status to the planning. */
export async function networkTags(
  planning: Planning,
  recipe: Recipe,
  listTags: () => Promise<Refs>,
): Promise<string[]> {
  const { context, request } = planning
  const namesVersions = [request.ref, request.latest, request.since, request.changedSince].some(Boolean)
  // A folder is built as it is, whatever its tags are.
  if (!followsNetwork(recipe) || namesVersions || isAbsolute(recipe.repo)) return []

  const { chainStatus } = await import('../network/status.js')
  const chain = await withImages(planning, recipe, await chainStatus(context, recipe, listTags))
  planning.networks.push(chain)
  if (chain.error) context.log.warn(`${recipe.id}: ${chain.error}`)
  for (const warning of chainWarnings(chain)) context.log.warn(warning)

  const { running, upgrades } = chain
  const versions = [...upgrades.map(({ version }) => version), ...running.laterPatches, running.version]
  return unique(versions.filter((version) => version !== null))
}

/** The soonest upgrade that needs this version. */
export function upgradeNeeding(networks: ChainStatus[], item: RecipeVersion): UpgradeStatus | undefined {
  const chain = networks.find(({ recipe }) => recipe === item.recipe)
  return chain?.upgrades.find(({ version }) => version === item.version)
}

function dueTime(upgrade: UpgradeStatus | undefined): number {
  if (!upgrade) return Number.MAX_SAFE_INTEGER
  if (upgrade.estimatedTime) return Date.parse(upgrade.estimatedTime)
  return upgrade.near ? 0 : Number.MAX_SAFE_INTEGER - 1
}

/** Puts the versions of upgrades first, the soonest at the front. The others keep their order. */
export function soonestFirst<T>(networks: ChainStatus[], items: T[], nameOf: (item: T) => RecipeVersion): T[] {
  const due = (item: T) => dueTime(upgradeNeeding(networks, nameOf(item)))
  return items.toSorted((a, b) => due(a) - due(b))
}

/** Why a network needs this version, if one does. */
export function networkReason(networks: ChainStatus[], item: RecipeVersion): string | undefined {
  const upgrade = upgradeNeeding(networks, item)
  if (upgrade) return `for the ${upgradeLabel(upgrade)}`
  const running = networks.find(({ recipe }) => recipe === item.recipe)?.running
  if (running?.version === item.version) return 'the network runs it'
  return running?.laterPatches.includes(item.version) ? 'a later patch of the version that the network runs' : undefined
}
