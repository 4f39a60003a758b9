import { setOutput } from '@actions/core'
import { chooseBuilder } from '../../../adapters/buildx/builder.js'
import { promoteImage } from '../../../commands/promote/promote.js'
import { auditText } from '../../../commands/verify/text.js'
import { verifyImage } from '../../../commands/verify/verify.js'
import type { Context } from '../../../core/context.js'
import { ChainbakeError } from '../../../core/errors.js'
import { redact } from '../../../core/secrets.js'
import { loadConfig } from '../../../model/config/load.js'
import { mergeReferences } from '../../../pipeline/merge/references.js'
import { textSummary } from '../../../pipeline/report/summary.js'
import type { InputsOf } from '../inputs.js'
import { writeSummary } from '../results.js'

async function show(context: Context, title: string, digest: string, text: string): Promise<void> {
  context.log.info(text)
  setOutput('digest', digest)
  await writeSummary(context, textSummary(title, text))
}

export async function mergeSources(context: Context, inputs: InputsOf<'merge-sources'>): Promise<number> {
  const { digest, tags, platforms } = await mergeReferences(context, inputs)
  setOutput('tags', tags.join('\n'))
  await show(context, 'merged', digest, [...tags, digest, ...platforms].join('\n'))
  return 0
}

export async function promote(context: Context, inputs: InputsOf<'promote'>): Promise<number> {
  const { from, to, digest } = await promoteImage(context, inputs)
  setOutput('tags', to)
  await show(context, 'promoted', digest, `from ${from}\nto   ${to}\n${digest}`)
  return 0
}

export async function verify(context: Context, inputs: InputsOf<'verify'>): Promise<number> {
  const audit = await verifyImage(context, {
    ...inputs,
    config: chooseBuilder(await loadConfig(context, inputs.config), inputs.builder),
  })
  setOutput('report', redact(JSON.stringify(audit)))
  await show(context, `audit of ${audit.image}`, audit.digest, auditText(audit))
  if (!audit.ok) throw new ChainbakeError('build', `${audit.image} failed its audit; the job summary has the findings`)
  return 0
}
