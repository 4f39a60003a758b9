import { readTable, updateTable } from '../../adapters/state/table.js'
import { WARM_UPS } from '../../adapters/state/upgrades.js'
import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import type { Config } from '../../model/config/schema.js'
import { hasCaches } from '../../model/dockerfile/caches.js'
import { isAtRisk } from '../../model/formats/network.js'
import type { Plan } from '../../model/formats/plan.js'
import { legsOf } from './legs.js'
import type { Planning } from './planning.js'

/** A release candidate to compile, so that the release finds most of its packages in the cache. */
export interface WarmUp {
  recipe: string
  ref: string
}

const keyOf = ({ recipe, ref }: WarmUp) => `${recipe} ${ref}`

/** The first candidate that was not tried yet. None while an image is urgent: its build would wait for this one. */
export async function dueWarmUp({ context, config, request, networks }: Planning): Promise<WarmUp | undefined> {
  if (config.cache.backend === 'none' || request.stateFolder === undefined) return undefined
  const candidates: WarmUp[] = []
  for (const { recipe, upgrades } of networks) {
    if (upgrades.some(isAtRisk)) return undefined
    for (const { releaseCandidate } of upgrades) {
      if (releaseCandidate) candidates.push({ recipe, ref: releaseCandidate })
    }
  }
  if (candidates.length === 0) return undefined
  const tried = await readTable(context, request.stateFolder, WARM_UPS)
  return candidates.find((candidate) => !tried.has(keyOf(candidate)))
}

interface WarmUpPlanning {
  config: Config
  stateFolder: string | undefined
  /** Plans the candidate as if the user had asked for it. */
  planRef(): Promise<Plan>
}

/**
 * A plan that only compiles the candidate's first flavour. Undefined if it is published, and so was compiled, or if it
 * cannot be built. Whatever happens, it is not tried again.
 */
export async function planWarmUp(
  context: Context,
  candidate: WarmUp,
  { config, stateFolder, planRef }: WarmUpPlanning,
): Promise<Plan | undefined> {
  await updateTable(context, stateFolder, WARM_UPS, (tried) => tried.set(keyOf(candidate), { at: Date.now() }))
  const giveUp = (cause: string) => context.log.info(`Cannot warm the cache with ${keyOf(candidate)}: ${cause}`)
  let plan: Plan
  try {
    plan = await planRef()
  } catch (error) {
    context.signal.throwIfAborted()
    giveUp(messageOf(error))
    return undefined
  }
  for (const { message } of plan.failed) giveUp(message)
  const [image] = plan.images
  if (!image || !hasCaches(image.spec)) return undefined
  return {
    ...plan,
    attestations: { ...plan.attestations, sbom: false, provenance: false },
    images: [],
    warmUp: { ...image, registries: [], builtInSbom: undefined, reason: 'a release candidate of a coming upgrade' },
    legs: legsOf([image], config.runners),
    skipped: [],
    deferred: [],
    failed: [],
  }
}
