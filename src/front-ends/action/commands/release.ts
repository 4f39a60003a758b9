import { NeedsLibraries } from '../../../commands/export/archives.js'
import { releaseOnGithub } from '../../../commands/export/github-release.js'
import type { Context } from '../../../core/context.js'
import { type ErrorKind, exitCodeFor, kindOf, messageOf } from '../../../core/errors.js'
import { loadConfig } from '../../../model/config/load.js'
import { textSummary } from '../../../pipeline/report/summary.js'
import type { InputsOf } from '../inputs.js'
import { annotateFailure } from '../log.js'
import { writeSummary } from '../results.js'

/** One image's failure does not stop the others. */
export async function release(context: Context, inputs: InputsOf<'release'>): Promise<number> {
  const config = await loadConfig(context, inputs.config)
  const lines: string[] = []
  const failures: { kind: ErrorKind }[] = []
  for (const image of inputs.images) {
    try {
      lines.push(`${image}: ${await releaseOnGithub(context, config, { image, force: inputs.force })}`)
    } catch (error) {
      context.signal.throwIfAborted()
      lines.push(`${image}: not released: ${messageOf(error)}`)
      // A dynamic flavour beside a static one must not fail every run.
      if (error instanceof NeedsLibraries && inputs.images.length > 1) {
        context.log.warn(`${image}: ${error.message}`)
        continue
      }
      annotateFailure(context.log, messageOf(error), image)
      failures.push({ kind: kindOf(error) })
    }
  }
  const text = lines.join('\n') || 'No image was published, so there is nothing to release.'
  context.log.info(text)
  await writeSummary(context, textSummary('releases', text))
  return exitCodeFor(failures)
}
