import type { Command } from 'commander'
import { exitCodeFor, formatProblem } from '../../../core/errors.js'
import { printable } from '../../../core/printable.js'
import { configOption } from '../config.js'
import type { Session } from '../session.js'

export function registerValidate(program: Command, session: Session): void {
  program
    .command('validate')
    .description('check recipes and the config, without the network')
    .argument('[recipe...]', 'paths or ids (default: all in the recipes folder)')
    .addOption(configOption())
    .addHelpText('after', '\nExample:\n  chainbake validate recipes/gaia.toml')
    .action(async (names: string[], options: { config?: string }) => {
      const { validate } = await import('../../../model/resolve/validate.js')
      const { log } = session.context
      const { config, valid, errors } = await validate(session.context, names, options.config)
      if (config) session.print(printable(`ok  ${config}`))
      for (const { id } of valid) session.print(printable(`ok  ${id}`))
      for (const { problems, message } of errors) {
        if (problems.length === 0) log.error(message)
        for (const problem of problems) log.error(formatProblem(problem), problem)
      }
      session.exitWith(exitCodeFor(errors))
    })
}
