import * as z from 'zod'
import type { CacheSave } from '../../model/dockerfile/cache-stages.js'

/** Compiling this share of the packages again costs about as much as saving it. */
const MIN_NEW_SHARE = 0.01
/** Every build unpacks the unused packages too. At this share, a complete save pays for itself in a few builds. */
const MAX_UNUSED_SHARE = 0.4
/** Each is a layer. BuildKit unpacks layers one by one, and can mount only about 120. */
const MAX_ADDITIONS = 20

/** The sizes of the compiled packages in Go's cache after a build that started from a carried one. */
export const surveySchema = z.object({
  allBytes: z.number(),
  usedBytes: z.number(),
  newBytes: z.number(),
  additions: z.number(),
})

/** Undefined if saving is not worth its time. */
export function saveFor({
  allBytes,
  usedBytes,
  newBytes,
  additions,
}: z.infer<typeof surveySchema>): CacheSave | undefined {
  if (newBytes <= allBytes * MIN_NEW_SHARE) return undefined
  const isWasteful = allBytes - usedBytes > allBytes * MAX_UNUSED_SHARE
  return isWasteful || additions >= MAX_ADDITIONS ? 'complete' : 'addition'
}
