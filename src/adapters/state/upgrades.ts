import * as z from 'zod'

const upgradeEntry = z.object({
  version: z.string().nullable(),
  commit: z.string().nullable(),
  /** Set when the version was found with this proposal's text at hand. */
  proposal: z.string().nullish(),
  /** How often a known version was replaced, or its git tag moved. */
  tagChanges: z.int().nonnegative(),
  /** Whether this version's image was announced as ready, and as not ready near the height. */
  ready: z.boolean(),
  atRisk: z.boolean(),
  at: z.number(),
})

/** By recipe, name and height: what was announced of an upgrade. */
export const UPGRADES = { name: 'upgrades', entry: upgradeEntry }
export type AnnouncedUpgrade = z.infer<typeof upgradeEntry>

/** By recipe id: a network that could not be read at any check since `at`. */
export const OUTAGES = { name: 'outages', entry: z.object({ announced: z.boolean(), at: z.number() }) }

/** By recipe and tag: the release candidates that were planned to warm the compile cache. */
export const WARM_UPS = { name: 'warm-ups', entry: z.object({ at: z.number() }) }
