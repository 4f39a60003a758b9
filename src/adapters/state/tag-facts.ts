import * as z from 'zod'

const entry = z.object({
  /** The `retract` directives of one commit's go.mod. */
  retractions: z.array(z.object({ low: z.string(), high: z.string(), rationale: z.string() })).optional(),
  /** Those of some commits that were made after another one. */
  later: z.array(z.string()).optional(),
  at: z.number(),
})

/** What was read from upstream's tagged commits. The keys are made from commit ids, so no entry can be out of date. */
export const TAG_FACTS = { name: 'tag-facts', entry }
export type TagFacts = Omit<z.infer<typeof entry>, 'at'>
