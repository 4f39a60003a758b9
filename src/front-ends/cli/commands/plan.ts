import { resolve } from 'node:path'
import type { Command } from 'commander'
import { exitCodeFor } from '../../../core/errors.js'
import { configFrom } from '../config.js'
import { addRoutineOptions, addSelectionOptions, requestFrom, type SelectionOptions } from '../selection.js'
import { printJson, type Session } from '../session.js'

const EXAMPLES = `
Examples:
  chainbake plan --registry ghcr.io/OWNER        # what that registry lacks, for every recipe
  chainbake plan cosmos-gaiad --ref v25.1.0 --no-pin --json
  chainbake plan --scheduled --state .state --out plan.json`

export function registerPlan(program: Command, session: Session): void {
  const command = program
    .command('plan')
    .description('show what would be built, and why')
    .argument('[recipe...]', 'paths or ids (default: all in the recipes folder)')
  addRoutineOptions(addSelectionOptions(command))
    .option('--dry-run', 'plan builds that are checked but not published, even of images that are already published')
    .option('--out <file>', 'also write the plan here, for `build --plan` and `merge --plan`')
    .option('--json', 'print the plan as JSON')
    .addHelpText('after', EXAMPLES)
    .action(async (recipes: string[], options: SelectionOptions & { out?: string; json?: boolean }) => {
      const { context } = session
      const request = await requestFrom(recipes, options)
      const { makePlan } = await import('../../../pipeline/plan/plan.js')
      const { planText } = await import('../../../pipeline/plan/text.js')
      const { itemLabel } = await import('../../../pipeline/report/wording.js')
      const config = await configFrom(context, options)
      const plan = await makePlan(context, config, request)

      if (options.json) printJson(session, plan)
      else session.print(planText(plan))
      for (const failure of plan.failed) context.log.error(`${itemLabel(failure)}: ${failure.message}`)
      if (options.out) {
        const { writeJson } = await import('../../../model/formats/files.js')
        const { announcePlan } = await import('../../../pipeline/report/report.js')
        await writeJson(resolve(context.cwd, options.out), plan)
        await announcePlan(context, { config, plan })
      }
      session.exitWith(exitCodeFor(plan.failed))
    })
}
