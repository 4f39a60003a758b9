import { createHash } from 'node:crypto'
import * as z from 'zod'
import { failureSchema, idSchema } from './plan.js'
import { type BuildSpec, buildSpecSchema, digestSchema, platformSchema } from './spec.js'
import { observationSchema } from './upstream.js'

const checkResultSchema = z.object({
  name: z.string(),
  status: z.enum(['passed', 'warning', 'failed', 'not-run']),
  detail: z.string(),
})
export type CheckResult = z.infer<typeof checkResultSchema>

const common = z.object({
  schema: z.literal(1),
  /** The id of a planned image. */
  image: idSchema,
  recipe: z.string(),
  version: z.string(),
  /** Ties the record to the exact pins that it was built from. */
  specDigest: digestSchema,
  platform: platformSchema,
  /** Counts re-runs of one leg. The highest one stands. */
  attempt: z.int().positive(),
  seconds: z.number(),
  checks: z.array(checkResultSchema),
  /** What the leg observed of upstream's build, and what it compiled. */
  upstream: observationSchema.optional(),
})

/** What a leg says of one image on one platform. */
export const digestRecordSchema = z.discriminatedUnion('status', [
  /** `digest` names an index of the image and its attestations, or a bare manifest, in each of `repositories`. */
  common.extend({ status: z.literal('pushed'), digest: digestSchema, repositories: z.array(z.string()).min(1) }),
  /** Built and checked, but sent to no registry. */
  common.extend({ status: z.literal('built'), digest: digestSchema.optional() }),
  common.extend({ status: z.literal('failed'), failure: failureSchema }),
])
export type DigestRecord = z.infer<typeof digestRecordSchema>

/** Parsing puts the keys in the schema's order, so a spec reads the same before and after a trip through a file. */
export function canonicalSpec(spec: BuildSpec): string {
  return JSON.stringify(buildSpecSchema.parse(spec))
}

export function specDigestOf(spec: BuildSpec): string {
  return `sha256:${createHash('sha256').update(canonicalSpec(spec)).digest('hex')}`
}
