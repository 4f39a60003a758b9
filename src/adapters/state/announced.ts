import * as z from 'zod'
import type { ItemName, Plan } from '../../model/formats/plan.js'

const entry = z.object({
  recipe: z.string(),
  version: z.string().optional(),
  tag: z.string().optional(),
  /** What went wrong, without the wording, which changes from try to try. */
  cause: z.string(),
  at: z.number(),
})

/** The troubles that people have been told of, and that have not ended. */
export const ANNOUNCED = { name: 'announced', entry }
export type Announced = Map<string, z.infer<typeof entry>>

/** Notes a trouble, and says whether it is news. */
export function noteProblem(announced: Announced, name: ItemName, cause: string, now: number): boolean {
  const { recipe, version, tag } = name
  const key = JSON.stringify([recipe, version, tag])
  const isNews = announced.get(key)?.cause !== cause
  announced.set(key, { recipe, version, tag, cause, at: now })
  return isNews
}

/** Forgets the troubles that this run shows to be over, so that their return is news again. */
export function forgetEnded(announced: Announced, plan: Plan, published: ItemName[]): void {
  const reached = new Set([...plan.images, ...plan.skipped, ...plan.deferred].map(({ recipe }) => recipe))
  for (const { recipe, version } of plan.failed) if (version === undefined) reached.delete(recipe)
  const healthy = [...plan.skipped.filter(({ moved }) => !moved), ...published]
  for (const [key, { recipe, version, tag }] of announced) {
    const ended =
      version === undefined
        ? reached.has(recipe)
        : healthy.some((other) => other.recipe === recipe && other.version === version && (!tag || other.tag === tag))
    if (ended) announced.delete(key)
  }
}
