import * as z from 'zod'

// Schedules are not exact. Without a tolerance, an hourly check with a one-hour interval would skip every second run.
const TOLERANCE = 0.1

const entry = z.object({ recipeDigest: z.string(), at: z.number() })

/** By recipe id: the last check that left nothing to do. */
export const CHECKS = { name: 'checks', entry }
export type Checks = Map<string, z.infer<typeof entry>>

/** When the recipe is next to be checked; undefined if that is now. */
export function nextCheck(
  checks: Checks,
  recipe: { id: string; digest: string },
  intervalSeconds: number,
  now: number,
): number | undefined {
  const last = checks.get(recipe.id)
  if (last?.recipeDigest !== recipe.digest || last.at > now) return undefined
  const due = last.at + intervalSeconds * 1000 * (1 - TOLERANCE)
  return due > now ? due : undefined
}
