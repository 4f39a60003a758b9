import { type Command, Option } from 'commander'
import type { InitOptions } from '../../../commands/init/init.js'
import { EXIT_CODES } from '../../../core/errors.js'
import { configOption } from '../config.js'
import { repeatable } from '../selection.js'
import type { Session } from '../session.js'

export function registerInit(program: Command, session: Session): void {
  program
    .command('init')
    .description('write the workflows and a starter config; a flag left out keeps its earlier value')
    .option('--action <owner/repo@ref>', 'the published Action to use (default: "copy" it into this repository)')
    .option('--registry <host/prefix>', "where to publish; repeat it for several (default: the CI host's)", repeatable)
    .addOption(new Option('--ci <system>', 'the CI system (default: github)').choices(['github', 'gitlab']))
    .addOption(configOption())
    .option('--check', 'write nothing, and fail if a file is missing, outdated or edited')
    .option('--force', 'overwrite files that were edited by hand')
    .addHelpText('after', '\nExample:\n  chainbake init --registry ghcr.io/my-org')
    .action(async (options: InitOptions) => {
      const { initRepository } = await import('../../../commands/init/init.js')
      const { changesText } = await import('../../../commands/init/text.js')
      const files = await initRepository(session.context, options)
      session.print(changesText(files, options))
      if (options.check && files.length > 0) {
        session.context.log.error('the generated files are not up to date; run "chainbake init"')
        session.exitWith(EXIT_CODES.other)
      }
    })
}
