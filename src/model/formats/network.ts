import * as z from 'zod'

const upgradeSchema = z.object({
  name: z.string(),
  height: z.int(),
  status: z.enum(['voting', 'scheduled']),
  proposal: z.string().nullable(),
  /** A git tag of the recipe's repository, or null when none was found. */
  version: z.string().nullable(),
  commit: z.string().nullable(),
  /** How the version was found, or why it was not. */
  reason: z.string(),
  /** What the version may be, when it is null. */
  candidates: z.array(z.string()),
  /** A pre-release of the version, while that is not tagged. It may be compiled to warm the cache. */
  releaseCandidate: z.string().optional(),
  estimatedTime: z.string().nullable(),
  /** Whether the height is within the recipe's `warn_hours`. */
  near: z.boolean(),
  /** `ready` means every flavour, on every platform, in every registry. */
  image: z.enum(['ready', 'missing', 'unknown']),
  /** Why the image of a known version is not ready. */
  imageReason: z.string().nullable(),
  /** The first flavour's image in the first registry. */
  reference: z.string().nullable(),
  /** Set when the version has several flavours: the images of the others. */
  otherReferences: z.array(z.string()).optional(),
  notes: z.array(z.string()),
})

const runningSchema = z.object({
  version: z.string().nullable(),
  /** Of that git tag. */
  commit: z.string().optional(),
  /** The node's own version text. */
  reported: z.string(),
  reason: z.string(),
  laterPatches: z.array(z.string()),
  reference: z.string().nullable(),
  /** Set when `reference` is. */
  image: upgradeSchema.shape.image.optional(),
})

/** One recipe's network at one moment: what `upgrades --json` prints, and a plan hands on to the report. */
export const chainStatusSchema = z.object({
  recipe: z.string(),
  chainId: z.string(),
  /** The host that answered. */
  endpoint: z.string().nullable(),
  height: z.int().nullable(),
  running: runningSchema,
  /** The soonest first. */
  upgrades: z.array(upgradeSchema),
  /** Why `upgrades` may be incomplete. */
  warnings: z.array(z.string()),
  /** Set when even the best endpoint has no recent block. An upgrade may then be scheduled, but not listed. */
  behind: z.literal(true).optional(),
  /** Set when nothing is known. An empty `upgrades` then does not mean that none is coming. */
  error: z.string().optional(),
})

export type ChainStatus = z.infer<typeof chainStatusSchema>
export type UpgradeStatus = z.infer<typeof upgradeSchema>

export function isAtRisk({ near, image }: UpgradeStatus): boolean {
  return near && image !== 'ready'
}

/** Whether the network was read, and is current and complete. */
export function isFullyKnown({ error, warnings }: ChainStatus): boolean {
  return error === undefined && warnings.length === 0
}
