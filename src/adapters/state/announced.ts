import * as z from 'zod'
import { type ItemName, needsAttention, type Plan } from '../../model/formats/plan.js'

const entry = z.object({
  recipe: z.string(),
  version: z.string().optional(),
  tag: z.string().optional(),
  /** What went wrong, without the wording, which changes from run to run. */
  cause: z.string(),
  at: z.number(),
})

/** The problems that were announced and have not ended. */
export const ANNOUNCED = { name: 'announced', entry }
export type Announced = Map<string, z.infer<typeof entry>>

/** Records a problem, and says whether it is new. */
export function noteProblem(announced: Announced, name: ItemName, cause: string, now: number): boolean {
  const { recipe, version, tag } = name
  const key = JSON.stringify([recipe, version, tag])
  const isNew = announced.get(key)?.cause !== cause
  announced.set(key, { recipe, version, tag, cause, at: now })
  return isNew
}

/** Forgets the problems that this run shows to have ended, so that they are announced again if they return. */
export function forgetEnded(announced: Announced, plan: Plan, published: ItemName[]): void {
  const plannedItems = [...plan.images, ...plan.skipped, ...plan.deferred]
  const workingRecipes = new Set(plannedItems.map(({ recipe }) => recipe))
  for (const { recipe, version } of plan.failed) {
    if (version === undefined) workingRecipes.delete(recipe)
  }
  const healthy = [...plan.skipped.filter((item) => !needsAttention(item)), ...published]

  const hasEnded = ({ recipe, version, tag }: ItemName) => {
    if (version === undefined) return workingRecipes.has(recipe)
    return healthy.some((item) => item.recipe === recipe && item.version === version && (!tag || item.tag === tag))
  }
  for (const [key, problem] of announced) {
    if (hasEnded(problem)) announced.delete(key)
  }
}
