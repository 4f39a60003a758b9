import type { Command } from 'commander'
import { exitCodeFor, formatProblem } from '../../../core/errors.js'
import { printable } from '../../../core/printable.js'
import { addDestinationOptions, type DestinationOptions, destinationFrom } from '../destination.js'
import { printJson, type Session } from '../session.js'

export function registerImport(program: Command, session: Session): void {
  addDestinationOptions(program.command('import'))
    .description("convert heighliner's chain files, one recipe for each entry")
    .argument('<files...>', 'YAML files, or folders of them')
    .option('--json', 'print what was converted and what was not as JSON')
    .addHelpText('after', '\nExample:\n  chainbake import heighliner/chains/*.yaml --out recipes')
    .action(async (files: string[], options: DestinationOptions & { json?: boolean }) => {
      const { context } = session
      const { importChains } = await import('../../../commands/import/import.js')
      const report = await importChains(context, files, await destinationFrom(context, options))
      const { converted, failed } = report
      for (const { path, warnings } of converted) {
        for (const warning of warnings) context.log.warn(`${path}: ${warning}`)
      }
      for (const { name, file, line, reason } of failed) {
        context.log.error(formatProblem({ file, line, message: name ? `${name} is not converted: ${reason}` : reason }))
      }
      const paths = new Set(converted.map(({ path }) => path))
      if (options.json) printJson(session, report)
      else if (paths.size > 0) session.print(printable([...paths].join('\n')))
      const entries = converted.length + failed.filter(({ name }) => name !== undefined).length
      const noun = entries === 1 ? 'entry' : 'entries'
      if (entries > 0) context.log.info(`Converted ${converted.length} of ${entries} ${noun}.`)
      session.exitWith(exitCodeFor(failed))
    })
}
