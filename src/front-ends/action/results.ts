import { setOutput, summary } from '@actions/core'
import type { Context } from '../../core/context.js'
import { exitCodeFor, messageOf } from '../../core/errors.js'
import type { Config } from '../../model/config/schema.js'
import { failuresOf, type Outcome } from '../../model/formats/outcome.js'
import type { Plan } from '../../model/formats/plan.js'
import { reportSignatures } from '../../pipeline/report/late-signatures.js'
import { reportOutcome } from '../../pipeline/report/report.js'
import { outcomeSummary } from '../../pipeline/report/summary.js'
import { outcomeText } from '../../pipeline/report/text.js'
import { itemLabel } from '../../pipeline/report/wording.js'
import { jobOutputJson } from './job-outputs.js'
import { annotateFailure } from './log.js'

export async function writeSummary({ log }: Context, html: string): Promise<void> {
  await summary
    .addRaw(html)
    .write()
    .catch((error) => log.warn(`could not write the job summary: ${messageOf(error)}`))
}

function annotate({ log }: Context, { failed, images, skipped, deferred }: Outcome): void {
  for (const item of failed) annotateFailure(log, item.message, itemLabel(item))
  for (const image of images) {
    if (image.failure) annotateFailure(log, image.failure.message, image.tag)
  }
  for (const item of skipped) {
    if (item.moved) log.warn(`${itemLabel(item)}: ${item.reason}`)
  }
  if (deferred.length > 0) log.warn(`${deferred.length} more must wait for the next run; the summary lists them`)
}

/** Ends a run, in whichever job is its last: log, annotations, outputs, summary and reports. Gives the exit code. */
export async function conclude(
  context: Context,
  run: { config: Config; plan: Plan; outcome: Outcome; stateFolder?: string },
): Promise<number> {
  const { outcome } = run
  const published = outcome.images.filter(({ status }) => status === 'published')
  const images = outcome.images.map(({ recipe, version, tag, status, digest, tags }) => ({
    recipe,
    version,
    tag,
    status,
    digest,
    tags,
  }))
  context.log.info(outcomeText(outcome))
  annotate(context, outcome)
  setOutput('images', jobOutputJson(images))
  setOutput('digest', published[0]?.digest ?? '')
  setOutput('tags', published.flatMap(({ tags }) => tags).join('\n'))
  await writeSummary(context, outcomeSummary(outcome))
  await reportOutcome(context, run)
  return exitCodeFor(failuresOf(outcome))
}

/** Ends a merge that only signed earlier images. It published nothing, so it sets no outputs and no metrics. */
export async function concludeSigning(
  context: Context,
  run: { config: Config; outcome: Outcome; stateFolder?: string },
): Promise<number> {
  context.log.info(outcomeText(run.outcome))
  await writeSummary(context, outcomeSummary(run.outcome))
  await reportSignatures(context, run)
  return 0
}
