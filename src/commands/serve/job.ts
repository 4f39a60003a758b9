import * as z from 'zod'
import type { Outcome } from '../../model/formats/outcome.js'
import { platformSchema } from '../../model/formats/spec.js'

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

/** A job's file in the state folder. */
export const jobRecordSchema = z.object({
  schema: z.literal(1),
  job_id: z.string().regex(/^[0-9a-f]{32}$/),
  /** Orders the jobs, whatever the clock does. */
  number: z.int(),
  work: z.discriminatedUnion('kind', [buildWork]),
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
})

export type BuildWork = z.infer<typeof buildWork>
export type JobRecord = z.infer<typeof jobRecordSchema>
export type JobDraft = Pick<JobRecord, 'work' | 'origin' | 'urgent' | 'missing' | 'warm_up'>
export type JobResult = Pick<JobRecord, 'outcome'> & { exit_code: number; summary: string }

/** Stores a change to the running job, so that it holds after a kill. */
export type SaveProgress = (change: Pick<JobRecord, 'digests_before' | 'github_run'>) => void

export function isFinished({ status }: JobRecord): boolean {
  return status !== 'queued' && status !== 'running'
}

/** Equal for two jobs that ask for the same. */
export function workKey({ kind, recipe, ref, latest, since, flavours, platforms, force, dry_run }: BuildWork): string {
  const choices = Object.entries(flavours).map(([name, values]) => `${name}=${values.toSorted()}`)
  return JSON.stringify([kind, recipe, ref, latest, since, choices.sort(), platforms.toSorted(), force, dry_run])
}

export function workLabel({ recipe, ref }: BuildWork): string {
  return ref ? `${recipe} ${ref}` : recipe
}
