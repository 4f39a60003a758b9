import { ANNOUNCED, forgetEnded } from '../../adapters/state/announced.js'
import { ATTEMPTS, pauseOf, recordFailure } from '../../adapters/state/attempts.js'
import { CHECKS, nextCheck } from '../../adapters/state/checks.js'
import { readTable, updateTable } from '../../adapters/state/table.js'
import { dueUnsigned } from '../../adapters/state/unsigned.js'
import type { Plan } from '../../model/formats/plan.js'
import type { UnsignedImage } from '../../model/formats/unsigned.js'
import type { Recipe } from '../../model/recipe/recipe.js'
import { recipeDigestOf } from './ids.js'
import { upgradeNeeding } from './networks.js'
import { itemNameOf, type Planning, type WantedVersion } from './planning.js'

const followsSchedule = ({ request }: Planning) => request.scheduled && !request.force && !request.dryRun
const intervalOf = ({ config }: Planning, { id }: Recipe) =>
  config.recipes[id]?.poll_interval ?? config.releases.poll_interval

function timeOf(ms: number): string {
  const toTheMinute = new Date(ms).toISOString().slice(0, 16)
  return `${toTheMinute.replace('T', ' ')} UTC`
}

/** Leaves out the recipes that were checked within their poll interval. */
export async function dueRecipes(planning: Planning, recipes: Recipe[], now: number): Promise<Recipe[]> {
  if (!followsSchedule(planning)) return recipes
  const checks = await readTable(planning.context, planning.request.stateFolder, CHECKS)
  return recipes.filter((recipe) => {
    const interval = intervalOf(planning, recipe) ?? 0
    const next = nextCheck(checks, { id: recipe.id, digest: recipeDigestOf(recipe) }, interval, now)
    if (next) planning.skipped.push({ recipe: recipe.id, reason: `not due for a check until ${timeOf(next)}` })
    return !next
  })
}

/** Defers the images that failed a short while ago. */
export async function withoutPaused(
  planning: Planning,
  versions: WantedVersion[],
  now: number,
): Promise<WantedVersion[]> {
  if (!followsSchedule(planning)) return versions
  const attempts = await readTable(planning.context, planning.request.stateFolder, ATTEMPTS)
  return versions.map((work) => ({
    ...work,
    images: work.images.filter((image) => {
      const pause = pauseOf(attempts, image, now)
      const upgrade = upgradeNeeding(planning.networks, image)
      // A pause of up to a day could last past the upgrade's height.
      if (!pause || (upgrade?.status === 'scheduled' && upgrade.near)) return true
      const failed = pause.failures === 1 ? 'failed once' : `failed ${pause.failures} times`
      const reason = `${failed}; the next try is after ${timeOf(pause.until)}, or at once on force or a change to the recipe`
      planning.deferred.push({ ...itemNameOf(image), reason })
      return false
    }),
  }))
}

/** The images that earlier runs could not sign, in this run's registries. It reads only the state folder. */
export async function imagesToSign(planning: Planning): Promise<UnsignedImage[]> {
  const { context, config, request, registries } = planning
  if (request.dryRun || config.attestations.sign === 'off') return []
  const isReachable = (repository: string) => registries.some((registry) => repository.startsWith(`${registry}/`))
  const due = await dueUnsigned(context, request.stateFolder, followsSchedule(planning))
  const narrowed = due.map((image) => ({ ...image, repositories: image.repositories.filter(isReachable) }))
  return narrowed.filter(({ repositories }) => repositories.length > 0)
}

/** `checked` are the recipes whose upstream was asked; `tried` the versions whose source was read. */
export async function rememberPlan(
  planning: Planning,
  plan: Plan,
  { checked, tried, now }: { checked: Recipe[]; tried: WantedVersion[]; now: number },
): Promise<void> {
  const { context, request } = planning
  if (request.dryRun) return
  await planning.images.save()
  await planning.tagReader.save()
  await updateTable(context, request.stateFolder, ANNOUNCED, (announced) => forgetEnded(announced, plan, []))
  if (!request.scheduled) return

  const planned = new Set(plan.images.map(({ id }) => id))
  await updateTable(context, request.stateFolder, ATTEMPTS, (attempts) => {
    for (const image of tried.flatMap(({ images }) => images)) {
      if (!planned.has(image.id)) recordFailure(attempts, image, now)
    }
  })
  // A recipe with work left stays due, so that the next run continues after a cancelled or full one.
  const busy = new Set([...plan.images, ...plan.deferred, ...plan.failed].map(({ recipe }) => recipe))
  for (const chain of planning.networks) if (chain.upgrades.length > 0 || chain.error) busy.add(chain.recipe)
  await updateTable(context, request.stateFolder, CHECKS, (checks) => {
    for (const recipe of checked) {
      if (busy.has(recipe.id) || !intervalOf(planning, recipe)) checks.delete(recipe.id)
      else checks.set(recipe.id, { recipeDigest: recipeDigestOf(recipe), at: now })
    }
  })
}
