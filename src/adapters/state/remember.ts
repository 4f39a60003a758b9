import type { Context } from '../../core/context.js'
import type { Outcome } from '../../model/formats/outcome.js'
import type { Plan } from '../../model/formats/plan.js'
import { ANNOUNCED, forgetEnded, noteProblem } from './announced.js'
import { ATTEMPTS, recordFailure } from './attempts.js'
import { updateTable } from './table.js'

/**
 * Records how a run ended. Gives back the outcome without the failures and moved tags that were announced before,
 * and `retract`, which makes the new ones news again if nobody could be told.
 */
export async function rememberOutcome(
  context: Context,
  folder: string,
  plan: Plan,
  outcome: Outcome,
): Promise<{ announce: Outcome; retract?: () => Promise<void> }> {
  if (outcome.dryRun) return { announce: outcome }
  const now = Date.now()
  const results = plan.images.flatMap((image) => {
    const result = outcome.images.find(({ id }) => id === image.id)
    return result ? [{ ...image, tag: image.tags[0], failure: result.failure }] : []
  })

  await updateTable(context, folder, ATTEMPTS, (attempts) => {
    for (const image of results) {
      if (image.failure) recordFailure(attempts, image, now)
      else attempts.delete(image.id)
    }
  })

  let announce = outcome
  let news: string[] = []
  await updateTable(context, folder, ANNOUNCED, (announced) => {
    const succeeded = results.filter(({ failure }) => !failure)
    forgetEnded(announced, plan, succeeded)
    const known = new Map(announced)
    const told = results.filter(
      ({ failure, recipeDigest, commit, ...image }) =>
        failure && !noteProblem(announced, image, `${failure.kind} ${recipeDigest} ${commit}`, now),
    )
    announce = {
      ...outcome,
      images: outcome.images.filter(({ id }) => !told.some((image) => image.id === id)),
      failed: outcome.failed.filter((failure) => noteProblem(announced, failure, failure.kind, now)),
      skipped: outcome.skipped.filter((item) => !item.moved || noteProblem(announced, item, 'moved', now)),
    }
    news = [...announced].filter(([key, { cause }]) => known.get(key)?.cause !== cause).map(([key]) => key)
  })
  const retract = () =>
    updateTable(context, folder, ANNOUNCED, (announced) => {
      for (const key of news) announced.delete(key)
    })
  return { announce, retract }
}
