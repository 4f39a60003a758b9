import * as z from 'zod'
import type { Outcome } from '../../model/formats/outcome.js'
import { platformSchema } from '../../model/formats/spec.js'
import type { ConvertResult } from '../convert/convert.js'
import { normalisedUrl, shownUrl } from '../convert/snapshot-url.js'

export const FINAL_STATUSES = ['succeeded', 'failed', 'cancelled'] as const

/** A job's own part of a plan request. The daemon's flags and config give the rest. */
const buildWork = z.object({
  kind: z.literal('build'),
  recipe: z.string(),
  ref: z.string().optional(),
  latest: z.int().optional(),
  since: z.string().optional(),
  flavours: z.record(z.string(), z.array(z.string())),
  platforms: z.array(platformSchema),
  force: z.boolean(),
  dry_run: z.boolean(),
})

/** The URL has its secrets until the job has finished. */
const snapshotWork = z.object({ kind: z.literal('snapshot'), url: z.string().refine((text) => URL.canParse(text)) })

/** A job's file in the state folder. */
export const jobRecordSchema = z.object({
  schema: z.literal(1),
  job_id: z.string().regex(/^[0-9a-f]{32}$/),
  /** Orders the jobs, whatever the clock does. */
  number: z.int(),
  work: z.discriminatedUnion('kind', [buildWork, snapshotWork]),
  origin: z.enum(['api', 'poll']),
  /** It goes before the jobs that are not. */
  urgent: z.boolean(),
  status: z.enum(['queued', 'running', ...FINAL_STATUSES]),
  submitted_at: z.string(),
  started_at: z.string().optional(),
  finished_at: z.string().optional(),
  exit_code: z.int().optional(),
  summary: z.string().optional(),
  outcome: z.custom<Outcome>().optional(),
  /** How often the daemon died while this job ran. */
  kills: z.int(),
  cancelling: z.boolean().optional(),
  /** The images that a check found missing. */
  missing: z.array(z.object({ id: z.string(), recipeDigest: z.string(), commit: z.string() })).optional(),
  /** It only compiles a release candidate for the cache, and is cancelled when another job comes. */
  warm_up: z.boolean().optional(),
  /** For a forced build: what each tag named before the job. */
  digests_before: z.record(z.string(), z.string().nullable()).optional(),
  github_run: z.object({ repository: z.string(), id: z.number(), url: z.string() }).optional(),
  /** Where a snapshot's result goes. It is chosen once, so that a changed config does not lose the work so far. */
  output: z.string().optional(),
  conversion: z.custom<ConvertResult>().optional(),
})

export type BuildWork = z.infer<typeof buildWork>
export type SnapshotWork = z.infer<typeof snapshotWork>
export type JobRecord = z.infer<typeof jobRecordSchema>
export type JobWork = JobRecord['work']
export type JobDraft = Pick<JobRecord, 'work' | 'origin' | 'urgent' | 'missing' | 'warm_up'>
export type JobResult = Pick<JobRecord, 'outcome' | 'conversion'> & { exit_code: number; summary: string }

/** Stores a change to the running job, so that it holds after a kill. */
export type SaveProgress = (change: Pick<JobRecord, 'digests_before' | 'github_run' | 'output'>) => void

export function isFinished({ status }: JobRecord): boolean {
  return status !== 'queued' && status !== 'running'
}

/** Equal for two jobs that ask for the same. */
export function workKey(work: JobWork): string {
  if (work.kind === 'snapshot') return normalisedUrl(new URL(work.url))
  const { kind, recipe, ref, latest, since, flavours, platforms, force, dry_run } = work
  const choices = Object.entries(flavours).map(([name, values]) => `${name}=${values.toSorted()}`)
  return JSON.stringify([kind, recipe, ref, latest, since, choices.sort(), platforms.toSorted(), force, dry_run])
}

export function workLabel(work: JobWork): string {
  if (work.kind === 'snapshot') return shownUrl(new URL(work.url))
  return work.ref ? `${work.recipe} ${work.ref}` : work.recipe
}

export function withoutSecrets(work: JobWork): JobWork {
  return work.kind === 'snapshot' ? { ...work, url: workLabel(work) } : work
}

/** Where a snapshot job's result is, once it is complete. */
export function finishedOutput({ status, output }: JobRecord): string | undefined {
  return status === 'succeeded' ? output : undefined
}
