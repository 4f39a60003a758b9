import * as z from 'zod'

const entry = z.object({
  platforms: z.array(z.string()),
  /** Of a published image: what it was built from. */
  ref: z.string().optional(),
  commit: z.string().optional(),
  /** Of a Go image: its GOLANG_VERSION. */
  go: z.string().optional(),
  at: z.number(),
})

/** What was read from an image, by the question asked and its digest. It never becomes outdated. */
export const IMAGES = { name: 'images', entry }
export type ImageFacts = Omit<z.infer<typeof entry>, 'at'>
