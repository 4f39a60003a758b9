import type { Context } from '../../core/context.js'
import type { Outcome } from '../../model/formats/outcome.js'
import { type Failure, needsAttention, type Plan, type PlannedImage } from '../../model/formats/plan.js'
import { ANNOUNCED, type Announced, forgetEnded, noteProblem } from './announced.js'
import { ATTEMPTS, recordFailure } from './attempts.js'
import { updateTable } from './table.js'

interface RememberedOutcome {
  /** The outcome without the failures, moved tags and warnings that were announced before. */
  announce: Outcome
  /** Call it if no message could be sent, so that the next run announces the new problems. */
  retract?: () => Promise<void>
}

type FinishedImage = PlannedImage & { tag?: string; failure?: Failure }

function finishedImages(plan: Plan, outcome: Outcome): FinishedImage[] {
  const results: FinishedImage[] = []
  for (const image of plan.images) {
    const result = outcome.images.find(({ id }) => id === image.id)
    if (result) results.push({ ...image, tag: image.tags[0], failure: result.failure })
  }
  return results
}

/** Records each problem of the outcome, and leaves out those that were already known. */
function withoutKnownProblems(announced: Announced, outcome: Outcome, results: FinishedImage[], now: number): Outcome {
  const knownFailures = new Set<string>()
  for (const image of results) {
    if (!image.failure) continue
    const cause = `${image.failure.kind} ${image.recipeDigest} ${image.commit}`
    if (!noteProblem(announced, image, cause, now)) knownFailures.add(image.id)
  }
  return {
    ...outcome,
    images: outcome.images.filter(({ id }) => !knownFailures.has(id)),
    failed: outcome.failed.filter((failure) => noteProblem(announced, failure, failure.kind, now)),
    skipped: outcome.skipped.filter(
      (item) => !needsAttention(item) || noteProblem(announced, item, item.moved ? 'moved' : 'warning', now),
    ),
  }
}

/** Records how a run ended. */
export async function rememberOutcome(
  context: Context,
  folder: string,
  plan: Plan,
  outcome: Outcome,
): Promise<RememberedOutcome> {
  if (outcome.dryRun) return { announce: outcome }
  const now = Date.now()
  const results = finishedImages(plan, outcome)

  await updateTable(context, folder, ATTEMPTS, (attempts) => {
    for (const image of results) {
      if (image.failure) recordFailure(attempts, image, now)
      else attempts.delete(image.id)
    }
  })

  let announce = outcome
  const newKeys: string[] = []
  await updateTable(context, folder, ANNOUNCED, (announced) => {
    const succeeded = results.filter(({ failure }) => !failure)
    forgetEnded(announced, plan, succeeded)
    const before = new Map(announced)
    announce = withoutKnownProblems(announced, outcome, results, now)
    for (const [key, { cause }] of announced) {
      if (before.get(key)?.cause !== cause) newKeys.push(key)
    }
  })
  const retract = () =>
    updateTable(context, folder, ANNOUNCED, (announced) => {
      for (const key of newKeys) announced.delete(key)
    })
  return { announce, retract }
}
