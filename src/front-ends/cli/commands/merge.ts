import { resolve } from 'node:path'
import type { Command } from 'commander'
import { ChainbakeError } from '../../../core/errors.js'
import { configFrom, configOption } from '../config.js'
import { repeatable, stateOption } from '../selection.js'
import { printJson, type Session } from '../session.js'

interface MergeOptions {
  plan?: string
  records?: string
  state?: string
  config?: string
  tag?: string[]
  annotation?: string[]
  json?: boolean
}

const EXAMPLES = `
Examples:
  chainbake merge --plan plan.json --records records
  chainbake merge --tag ghcr.io/acme/app:v1 ghcr.io/acme/app:v1-amd64 ghcr.io/acme/app:v1-arm64`

export function registerMerge(program: Command, session: Session): void {
  program
    .command('merge')
    .description("join the legs' digest records, or existing images, into one multi-platform image")
    .argument('[source...]', 'existing images, one for each platform')
    .option('--plan <file>', 'the plan that the legs were built from')
    .option('--records <folder>', "the folder of the legs' digest records")
    .addOption(stateOption())
    .addOption(configOption())
    .option('--tag <image>', 'what to name the merged sources; repeat it for more', repeatable)
    .option('--annotation <key=value>', 'an annotation for the merged sources; repeat it for more', repeatable)
    .option('--json', 'print the result as JSON')
    .addHelpText('after', EXAMPLES)
    .action(async (sources: string[], options: MergeOptions) => {
      const { plan, records, tag, annotation } = options
      if (plan && records && !tag && !annotation && sources.length === 0) {
        return mergeRecords(session, { ...options, plan, records })
      }
      if (tag && sources.length > 0 && !plan && !records) return mergeSources(session, sources, { ...options, tag })
      throw new ChainbakeError(
        'usage',
        'merge takes either --plan FILE --records DIR, or --tag IMAGE and source images',
      )
    })
}

async function mergeRecords(session: Session, options: MergeOptions & { plan: string; records: string }) {
  const { context } = session
  const { readPlan, readRecords } = await import('../../../model/formats/files.js')
  const { mergePlan } = await import('../../../pipeline/merge/merge.js')
  const { finishRun } = await import('../outcome.js')

  const config = await configFrom(context, options)
  const plan = await readPlan(resolve(context.cwd, options.plan))
  const records = await readRecords(resolve(context.cwd, options.records))
  const outcome = await mergePlan(context, { config, plan, records })
  await finishRun(session, { config, plan, outcome }, options)
}

async function mergeSources(session: Session, sources: string[], options: MergeOptions & { tag: string[] }) {
  const { mergeReferences } = await import('../../../pipeline/merge/references.js')
  const merged = await mergeReferences(session.context, { sources, tags: options.tag, annotations: options.annotation })
  if (options.json) printJson(session, merged)
  else session.print(merged.tags.map((tag) => `${tag}@${merged.digest}`).join('\n'))
}
