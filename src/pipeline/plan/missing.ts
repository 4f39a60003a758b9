import pLimit from 'p-limit'
import { type RefLister, refLister } from '../../adapters/git/refs.js'
import type { Context } from '../../core/context.js'
import type { Config } from '../../model/config/schema.js'
import type { ChainStatus } from '../../model/formats/network.js'
import type { Plan, PlannedImage } from '../../model/formats/plan.js'
import type { Recipe } from '../../model/recipe/recipe.js'
import { soonestFirst, upgradeNeeding } from './networks.js'
import { chosenRecipes, sortedItems, startPlanning, withoutClashes } from './plan.js'
import { orFailed, type Planning, type WantedVersion } from './planning.js'
import type { PlanRequest } from './request.js'
import { withoutPaused } from './schedule.js'
import { unpublished } from './unpublished.js'
import { wantedImages } from './wanted-images.js'
import { dueWarmUp, type WarmUp } from './warm-up.js'

const RECIPES_AT_ONCE = 32

/** A version that some registry lacks. */
export interface MissingVersion {
  recipe: string
  version: string
  /** Set when the version is a git tag. */
  ref?: string
  /** An upgrade of the recipe's network needs it. */
  isUrgent: boolean
  images: Pick<PlannedImage, 'id' | 'recipeDigest' | 'commit'>[]
}

/** What a check found for one recipe. */
export interface RecipeFindings extends Pick<Plan, 'skipped' | 'deferred' | 'failed'> {
  recipe: string
  /** The most urgent first. */
  missing: MissingVersion[]
  network?: ChainStatus
  warmUp?: WarmUp
}

function missingAmong({ networks }: Planning, versions: WantedVersion[]): MissingVersion[] {
  const missing = versions.map(({ recipe, target, images }) => {
    const name = { recipe: recipe.id, version: target.version }
    return {
      ...name,
      ref: target.tag,
      isUrgent: upgradeNeeding(networks, name) !== undefined,
      images: images.map(({ id, recipeDigest, commit }) => ({ id, recipeDigest, commit })),
    }
  })
  return soonestFirst(networks, sortedItems(missing), (version) => version)
}

async function neededVersions(planning: Planning, recipe: Recipe, listRefs: RefLister): Promise<WantedVersion[]> {
  // A folder with uncommitted changes would be missing again after each build.
  const isNeeded = ({ images, target }: WantedVersion) => images.length > 0 && target.nature !== 'changed'
  const wanted = withoutClashes(planning, await wantedImages(planning, [recipe], listRefs))
  const needed = (await unpublished(planning, wanted)).filter(isNeeded)
  if (needed.length === 0) return []
  return (await withoutPaused(planning, needed, Date.now())).filter(isNeeded)
}

/**
 * The first half of a plan, which is cheap enough to repeat each minute: it makes no spec and pins nothing.
 * Each recipe's findings are given as soon as they are known, so that a silent server delays no other recipe.
 */
export async function findMissing(
  context: Context,
  config: Config,
  request: PlanRequest,
  onFindings: (findings: RecipeFindings) => void,
): Promise<void> {
  const shared = await startPlanning(context, config, { ...request, scheduled: true })
  const recipes = await chosenRecipes(shared)
  for (const failure of shared.failed) {
    onFindings({ recipe: failure.recipe, missing: [], skipped: [], deferred: [], failed: [failure] })
  }
  const listRefs = refLister(shared.context)

  async function check(recipe: Recipe): Promise<void> {
    context.signal.throwIfAborted()
    const planning: Planning = { ...shared, networks: [], skipped: [], deferred: [], failed: [] }
    const needed = await orFailed(planning, { recipe: recipe.id }, () => neededVersions(planning, recipe, listRefs))
    context.signal.throwIfAborted()
    const { skipped, deferred, failed, networks } = planning
    const missing = missingAmong(planning, needed ?? [])
    const warmUp = missing.length === 0 ? await dueWarmUp(planning) : undefined
    onFindings({ recipe: recipe.id, missing, skipped, deferred, failed, network: networks[0], warmUp })
  }

  // Only a cancellation fails a check, and each one must end before its caller cleans up.
  const limit = pLimit(RECIPES_AT_ONCE)
  await Promise.allSettled(recipes.map((recipe) => limit(check, recipe)))
  context.signal.throwIfAborted()
  await shared.images.save()
  await shared.tagReader.save()
}
