import * as z from 'zod'
import type { PlannedImage } from '../../model/formats/plan.js'

const FIRST_PAUSE_MS = 15 * 60 * 1000
const LONGEST_PAUSE_MS = 24 * 60 * 60 * 1000

const entry = z.object({ recipeDigest: z.string(), commit: z.string(), failures: z.int().positive(), at: z.number() })

/** By image id: its failures in a row. */
export const ATTEMPTS = { name: 'attempts', entry }
export type Attempts = Map<string, z.infer<typeof entry>>

type Attempted = Pick<PlannedImage, 'id' | 'recipeDigest' | 'commit'>

/** Failures of another recipe or commit say nothing about this one. */
function failuresOf(attempts: Attempts, { id, recipeDigest, commit }: Attempted) {
  const earlier = attempts.get(id)
  return earlier?.recipeDigest === recipeDigest && earlier.commit === commit ? earlier : undefined
}

export function recordFailure(attempts: Attempts, image: Attempted, now: number): void {
  const failures = (failuresOf(attempts, image)?.failures ?? 0) + 1
  attempts.set(image.id, { recipeDigest: image.recipeDigest, commit: image.commit, failures, at: now })
}

/** In milliseconds. It doubles with each failure. */
export function pauseAfter(failures: number): number {
  return Math.min(FIRST_PAUSE_MS * 2 ** (failures - 1), LONGEST_PAUSE_MS)
}

/** Undefined when the image may be tried now. */
export function pauseOf(attempts: Attempts, image: Attempted, now: number) {
  const earlier = failuresOf(attempts, image)
  // A time in the future comes from a wrong clock, and must not delay a release.
  if (!earlier || earlier.at > now) return undefined
  const until = earlier.at + pauseAfter(earlier.failures)
  return until > now ? { failures: earlier.failures, until } : undefined
}
