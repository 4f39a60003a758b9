import { allGitCredentials } from '../../adapters/git/credentials.js'
import { registryClient } from '../../adapters/registry/client.js'
import { withDefaultLogin } from '../../adapters/registry/credentials.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { unique } from '../../core/lists.js'
import { redact } from '../../core/secrets.js'
import { parseRegistry } from '../../model/config/registry.js'
import type { Config } from '../../model/config/schema.js'
import type { ItemName, Plan } from '../../model/formats/plan.js'
import { loadRecipes } from '../../model/recipe/load.js'
import type { Recipe } from '../../model/recipe/recipe.js'
import { normaliseRepo } from '../../model/recipe/repo.js'
import { compareParsed } from '../../model/version/order.js'
import { parseVersion } from '../../model/version/parse.js'
import { affectedRecipes } from './affected.js'
import { tagClashes } from './clashes.js'
import { imageReader } from './image-reader.js'
import { legsOf, OVER_LEG_LIMIT, withinLegLimit } from './legs.js'
import { networkReason, soonestFirst, upgradeNeeding } from './networks.js'
import { itemNameOf, type Planning, type WantedVersion } from './planning.js'
import type { PlanRequest } from './request.js'
import { dueRecipes, imagesToSign, rememberPlan, withoutPaused } from './schedule.js'
import { addSpecs } from './specs.js'
import { tagReader } from './tag-reader.js'
import { unpublished } from './unpublished.js'
import { warnOfUnusedSettings } from './unused.js'
import { wantedImages } from './wanted-images.js'
import { dueWarmUp, planWarmUp } from './warm-up.js'

/** Decides what to build, and pins it. What goes wrong for one recipe is listed in `failed`, and the rest go on. */
export async function makePlan(outer: Context, config: Config, request: PlanRequest): Promise<Plan> {
  const now = Date.now()
  const planning = await startPlanning(outer, config, request)
  const checked = await dueRecipes(planning, await chosenRecipes(planning), now)
  const wanted = withoutClashes(planning, await wantedImages(planning, checked))
  const needed = await withoutPaused(planning, await unpublished(planning, wanted), now)
  const tried = withinOneMatrix(planning, needed)
  const completed = await addSpecs(planning, tried)
  planning.context.signal.throwIfAborted()

  const networks = sortedItems(planning.networks)
  const images = sortedItems(completed.images)
  for (const image of images) {
    const need = networkReason(networks, image)
    if (need) image.reason = `${image.reason}; ${need}`
  }
  for (const { tags, warnings = [] } of images) {
    for (const warning of warnings) planning.context.log.warn(`${tags[0]}: ${warning}`)
  }
  const legs = legsOf(images, config.runners)
  const plan: Plan = {
    schema: 1,
    dryRun: request.dryRun,
    force: request.force,
    registries: planning.registries,
    attestations: completed.attestations,
    images,
    legs: soonestFirst(networks, legs, (leg) => leg),
    skipped: sortedItems(planning.skipped),
    deferred: sortedItems(planning.deferred),
    failed: sortedItems(planning.failed),
    ...(networks.length > 0 && { networks }),
  }
  const unsigned = await imagesToSign(planning)
  if (unsigned.length > 0) plan.unsigned = unsigned
  await rememberPlan(planning, plan, { checked, tried, now })
  const isIdle = legs.length === 0 && plan.failed.length === 0
  return isIdle && request.scheduled && !request.dryRun ? withWarmUp(planning, plan, checked) : plan
}

/** A scheduled run that has nothing to publish may compile a release candidate. */
async function withWarmUp(planning: Planning, idle: Plan, recipes: Recipe[]): Promise<Plan> {
  const { context, config, request } = planning
  const candidate = await dueWarmUp(planning)
  const recipe = recipes.find(({ id }) => id === candidate?.recipe)
  if (!candidate || !recipe) return idle
  const ofCandidate = {
    ...request,
    recipes: [recipe.path],
    ref: candidate.ref,
    scheduled: false,
    stateFolder: undefined,
  }
  const planRef = () => makePlan(context, config, ofCandidate)
  const planned = await planWarmUp(context, candidate, { config, stateFolder: request.stateFolder, planRef })
  if (!planned) return idle
  const { warmUp, legs, attestations } = planned
  return { ...idle, warmUp, legs, attestations }
}

function compareText(a = '', b = ''): number {
  if (a === b) return 0
  return a < b ? -1 : 1
}

/** By recipe, then newest version first, then by tag. */
export function sortedItems<Item extends ItemName>(items: Item[]): Item[] {
  const entries = items.map((item) => ({ item, name: item.version ?? '', version: parseVersion(item.version ?? '') }))
  entries.sort(
    (a, b) => compareText(a.item.recipe, b.item.recipe) || compareParsed(b, a) || compareText(a.item.tag, b.item.tag),
  )
  return entries.map(({ item }) => item)
}

/** All flavours of a version find the same problems in its source, and one warning is enough. */
function warningOnce(context: Context): Context {
  const given = new Set<string>()
  const warn: Context['log']['warn'] = (message, ...rest) => {
    if (!given.has(message)) context.log.warn(message, ...rest)
    given.add(message)
  }
  return { ...context, log: { ...context.log, warn } }
}

export async function startPlanning(outer: Context, config: Config, request: PlanRequest): Promise<Planning> {
  const requested = request.registries.map(parseRegistry)
  const registries = unique(requested.length > 0 ? requested : config.registries)
  const context = withDefaultLogin(warningOnce(outer), registries)
  // A malformed login is one usage error, not a failure of every recipe.
  allGitCredentials(context.env)
  if (request.scheduled && request.stateFolder === undefined) {
    context.log.warn(
      'a scheduled check has no state folder, so it ignores poll intervals and does not pause after failures',
    )
  }
  const client = registryClient(context, { publishesTo: request.dryRun ? [] : registries })
  const images = await imageReader(context, client, request.stateFolder)
  const tags = await tagReader(context, request.stateFolder)
  return {
    context,
    config,
    request,
    registries,
    images,
    tagReader: tags,
    networks: [],
    skipped: [],
    deferred: [],
    failed: [],
  }
}

export async function chosenRecipes(planning: Planning): Promise<Recipe[]> {
  const { context, config, request, failed } = planning
  let loaded = await loadRecipes(context, config, request.recipes)
  const loadedIds = [...loaded.recipes, ...loaded.broken].map(({ id }) => id)
  await warnOfUnusedSettings(planning, loadedIds)
  if (request.repo !== undefined) {
    if (new Set(loaded.recipes.map(({ repo }) => repo)).size > 1) {
      throw new ChainbakeError('usage', 'repo replaces one repository, but these recipes have several; name one recipe')
    }
    const { location } = normaliseRepo(request.repo, context.cwd)
    loaded = { ...loaded, recipes: loaded.recipes.map((recipe) => ({ ...recipe, repo: location })) }
  }
  if (request.changedSince !== undefined) {
    loaded = await affectedRecipes(context, config, request, loaded)
    const ids = loaded.recipes.map(({ id }) => id).join(', ')
    context.log.info(`The changes since ${request.changedSince} affect ${ids || 'no recipe that can be built'}.`)
  }
  for (const { id, error } of loaded.broken) {
    failed.push({ recipe: id, kind: error.kind, message: redact(error.message) })
  }
  return loaded.recipes
}

export function withoutClashes(planning: Planning, versions: WantedVersion[]): WantedVersion[] {
  const clashes = tagClashes(versions.flatMap(({ images }) => images))
  for (const [image, message] of clashes) planning.failed.push({ ...itemNameOf(image), kind: 'recipe', message })
  return versions.map((work) => ({ ...work, images: work.images.filter((image) => !clashes.has(image)) }))
}

function withinOneMatrix(planning: Planning, versions: WantedVersion[]): WantedVersion[] {
  const { networks } = planning
  const nameOf = ({ recipe, target }: WantedVersion) => ({ recipe: recipe.id, version: target.version })
  const waiting = soonestFirst(networks, versions, nameOf)
    .filter(({ images }) => images.length > 0)
    .map((work) => ({ ...work, isUrgent: upgradeNeeding(networks, nameOf(work)) !== undefined }))
  const fitting = withinLegLimit(waiting)
  for (const { recipe, target } of waiting.filter((work) => !fitting.has(work))) {
    planning.deferred.push({ recipe: recipe.id, version: target.version, reason: OVER_LEG_LIMIT })
  }
  return [...fitting]
}
