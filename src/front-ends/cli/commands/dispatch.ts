import type { Command } from 'commander'
import { EXIT_CODES } from '../../../core/errors.js'
import { addImageOptions, requestFrom, type SelectionOptions } from '../selection.js'
import { printJson, type Session } from '../session.js'

interface Options extends SelectionOptions {
  repository?: string
  branch?: string
  wait: boolean
  json?: boolean
}

export function registerDispatch(program: Command, session: Session): void {
  addImageOptions(program.command('dispatch'))
    .description('start a build on GitHub, follow it, and exit with its result')
    .argument('[recipe...]', 'recipe ids in that repository (default: all)')
    .option('--force', 'build again what is published, and replace it')
    .option('--dry-run', 'build and check, but publish nothing')
    .option('--repository <owner/repo>', 'the repository with the workflows (default: the "origin" remote)')
    .option('--branch <branch>', "the branch whose workflows and recipes to use (default: the repository's default)")
    .option('--no-wait', 'return once the run has started')
    .option('--json', 'print the id, url and conclusion of the run as JSON')
    .addHelpText('after', '\nExample:\n  GH_TOKEN=... chainbake dispatch gaia --ref v28.0.0 --repository my-org/images')
    .action(async (recipes: string[], options: Options) => {
      const { dispatchRun } = await import('../../../commands/dispatch/dispatch.js')
      const run = await dispatchRun(session.context, { ...options, request: await requestFrom(recipes, options) })
      if (options.json) printJson(session, run)
      else session.print(`${run.conclusion ?? 'started'} ${run.url}`)
      if (options.wait && run.conclusion !== 'success') session.exitWith(EXIT_CODES.other)
    })
}
