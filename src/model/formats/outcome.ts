import type { Platform } from '../../core/platform.js'
import type { Failure, Plan } from './plan.js'
import type { CheckResult } from './record.js'
import type { LateSignature, UnsignedImage } from './unsigned.js'
import type { Observation } from './upstream.js'

export interface PlatformOutcome {
  platform: Platform
  /** Of the platform's own manifest: the one that is reproducible. */
  digest?: string
  /** Compressed size of the layers and config. */
  bytes?: number
  seconds: number
  checks: CheckResult[]
  upstream?: Observation
}

export interface ImageOutcome {
  id: string
  recipe: string
  version: string
  commit: string
  /** Its own `name:tag`, written or not, which tells the flavours of one version apart. */
  tag: string
  /** `built` means built and checked but not published: a dry run, or no registry. */
  status: 'published' | 'built' | 'failed'
  /** Of the merged index. */
  digest?: string
  /** Full references: those written, or for `built` those that would be. */
  tags: string[]
  platforms: PlatformOutcome[]
  /** Worth telling, though no failure: a floating tag left alone, why nothing was signed, where an archive is. */
  notes: string[]
  /** What its users must know, although it did not fail. Notifications have these, and not the notes. */
  warnings?: string[]
  /** What a later run is to sign. */
  unsigned?: UnsignedImage
  failure?: Failure
}

/** How a run ended: what `merge --json` and `build --json` print, and what summaries and notifications are made of. */
export interface Outcome extends Pick<Plan, 'dryRun' | 'skipped' | 'deferred' | 'failed'> {
  schema: 1
  images: ImageOutcome[]
  /** For the plan's `unsigned`. */
  lateSignatures?: LateSignature[]
}

/** Every failure of a run, in planning and after. */
export function failuresOf(outcome: Outcome): Failure[] {
  return [...outcome.failed, ...outcome.images.flatMap((image) => image.failure ?? [])]
}
