import type { Command } from 'commander'
import { ChainbakeError, exitCodeFor } from '../../../core/errors.js'
import type { Config } from '../../../model/config/schema.js'
import { builderOption, configFrom } from '../config.js'
import { addRoutineOptions, addSelectionOptions, requestFrom, type SelectionOptions } from '../selection.js'
import { printJson, type Session } from '../session.js'

interface BuildOptions extends SelectionOptions {
  builder?: string
  output?: string
  json?: boolean
  plan?: string
  leg?: string
  records: string
  attempt: string
}

const EXAMPLES = `
Examples:
  chainbake build cosmos-gaiad --ref v25.1.0 --platform linux/amd64
  chainbake build --registry ghcr.io/OWNER
  chainbake build --plan plan.json --leg ID --records records`

/** A plan has already decided these, so with --plan they would have no effect. */
const PLANNING_FLAGS = /^--(ref|latest|since|flavou?r|platform|registry|repo|force|no-pin|changed-since|scheduled)$/

function checkFlags(command: Command, recipes: string[], { plan, leg }: BuildOptions): void {
  const given = command.options
    .filter((option) => command.getOptionValueSource(option.attributeName()) === 'cli')
    .map(({ long }) => long ?? '')
  const refuse = (message: string) => new ChainbakeError('usage', message)
  const unusable = recipes[0] ?? given.find((flag) => PLANNING_FLAGS.test(flag))
  if (plan && unusable) throw refuse(`${unusable} has no effect with --plan; give it to "chainbake plan" instead`)
  if (leg && !plan) throw refuse('--leg needs --plan FILE, as written by "chainbake plan --out FILE"')
  const forLeg = given.find((flag) => flag === '--records' || flag === '--attempt')
  if (forLeg && !leg) throw refuse(`${forLeg} has no effect without --leg; name the leg, or leave it out`)
}

async function buildOneLeg(session: Session, config: Config, planFile: string, legId: string, options: BuildOptions) {
  const { context } = session
  if (!/^[1-9]\d{0,14}$/.test(options.attempt)) {
    throw new ChainbakeError('usage', `--attempt is ${JSON.stringify(options.attempt)}; give a whole number from 1 up`)
  }
  const { readPlan, writeRecord } = await import('../../../model/formats/files.js')
  const { buildLeg } = await import('../../../pipeline/build/leg.js')
  const plan = await readPlan(planFile)
  const paths: string[] = []
  const records = await buildLeg(context, {
    config,
    plan: { ...plan, dryRun: plan.dryRun || options.dryRun === true },
    legId,
    attempt: Number(options.attempt),
    async onRecords(done) {
      for (const record of done) paths.push(await writeRecord(options.records, record))
    },
  })
  const failed = records.filter((record) => record.status === 'failed')
  for (const { image, failure } of failed) context.log.error(`${image}: ${failure.message}`)
  if (options.json) printJson(session, { schema: 1, records })
  else session.print(paths.join('\n'))
  session.exitWith(exitCodeFor(failed.map(({ failure }) => failure)))
}

async function buildAll(session: Session, config: Config, recipes: string[], options: BuildOptions) {
  const { context } = session
  const { readPlan } = await import('../../../model/formats/files.js')
  const { makePlan } = await import('../../../pipeline/plan/plan.js')
  const { runPipeline } = await import('../../../pipeline/build/pipeline.js')
  const { announcePlan } = await import('../../../pipeline/report/report.js')
  const { finishRun } = await import('../outcome.js')
  const planned = options.plan
    ? await readPlan(options.plan)
    : await makePlan(context, config, await requestFrom(recipes, options))
  const plan = { ...planned, dryRun: planned.dryRun || options.dryRun === true }
  if (!options.plan) await announcePlan(context, { config, plan })
  const outcome = await runPipeline(context, { config, plan, output: options.output })
  await finishRun(session, { config, plan, outcome }, options)
}

export function registerBuild(program: Command, session: Session): void {
  addRoutineOptions(addSelectionOptions(program.command('build')))
    .description('plan, build, check and merge on this machine, or build one leg of a plan')
    .argument('[recipe...]', 'paths or ids (default: all in the recipes folder)')
    .option('--dry-run', 'build and check, but publish and keep nothing')
    .addOption(builderOption())
    .option('--output <folder>', 'with no registry, write OCI archives here instead of loading into Docker')
    .option('--json', 'print the result as JSON')
    .option('--plan <file>', 'build this plan instead of making one')
    .option('--leg <id>', 'build only this leg of the plan, and leave the rest to merge')
    .option('--records <folder>', "where a leg's digest records go", 'records')
    .option('--attempt <n>', 'counts re-runs of a leg; merge takes the highest', '1')
    .addHelpText('after', EXAMPLES)
    .action(async (recipes: string[], options: BuildOptions, command: Command) => {
      checkFlags(command, recipes, options)
      const config = await configFrom(session.context, options)
      if (options.plan && options.leg) await buildOneLeg(session, config, options.plan, options.leg, options)
      else await buildAll(session, config, recipes, options)
    })
}
