import { resolve } from 'node:path'
import { type Command, Option } from 'commander'
import type { OperatorFormat } from '../../../commands/upgrades/operator-lines.js'
import { ChainbakeError, exitCodeFor } from '../../../core/errors.js'
import type { ChainStatus } from '../../../model/formats/network.js'
import { configFrom, configOption } from '../config.js'
import { repeatable, requestFrom, type SelectionOptions } from '../selection.js'
import { printJson, type Session } from '../session.js'

interface UpgradesOptions extends SelectionOptions {
  format?: OperatorFormat
  json?: boolean
}

const FORMATS: OperatorFormat[] = ['cosmos-operator', 'cosmopilot', 'blazar']

const EXAMPLES = `
Examples:
  chainbake upgrades --registry ghcr.io/OWNER
  chainbake upgrades gaia --registry ghcr.io/OWNER --format cosmos-operator`

async function printLines(session: Session, format: OperatorFormat, chains: ChainStatus[]): Promise<void> {
  const { operatorLines } = await import('../../../commands/upgrades/operator-lines.js')
  const { chainWarnings } = await import('../../../pipeline/report/upgrades-text.js')
  const { log } = session.context
  const [chain, another] = chains
  if (another) throw new ChainbakeError('usage', '--format prints the lines of one chain; name one recipe')
  if (!chain || chain.error) return
  for (const warning of chainWarnings(chain)) log.warn(warning)
  const { lines, warnings, failure } = operatorLines(format, chain)
  for (const warning of warnings) log.warn(warning)
  if (lines.length > 0) session.print(lines.join('\n'))
  if (failure) throw failure
}

export function registerUpgrades(program: Command, session: Session): void {
  const format = new Option('--format <tool>', 'print the height-to-image lines that this tool takes')
  program
    .command('upgrades')
    .description("show each network's running version and next upgrades, and whether their images are ready")
    .argument('[recipe...]', 'paths or ids (default: all in the recipes folder that have [network])')
    .option('--registry <host/prefix>', 'where the images are published; repeat it for several', repeatable)
    .option('--flavour <name=value>', 'look for this flavour; repeat it for more (also --flavor)', repeatable)
    .addOption(new Option('--flavor <name=value>').argParser(repeatable).hideHelp())
    .option('--platform <platforms>', 'the platforms that a ready image has', repeatable)
    .addOption(format.choices(FORMATS).conflicts('json'))
    .option('--state <folder>', 'also send notifications and metrics, and remember here what was sent')
    .addOption(configOption())
    .option('--json', 'print JSON')
    .addHelpText('after', EXAMPLES)
    .action(async (recipes: string[], options: UpgradesOptions) => {
      const { context } = session
      const { listUpgrades } = await import('../../../commands/upgrades/upgrades.js')
      const { upgradesText } = await import('../../../pipeline/report/upgrades-text.js')
      const config = await configFrom(context, options)
      const report = await listUpgrades(context, config, await requestFrom(recipes, options))
      const { chains, failed } = report

      if (options.state) {
        const { reportNetworks } = await import('../../../pipeline/report/networks.js')
        await reportNetworks(context, { config, chains, stateFolder: resolve(context.cwd, options.state) })
      }
      if (options.json) printJson(session, report)
      else if (options.format) await printLines(session, options.format, chains)
      else if (chains.length > 0) session.print(upgradesText(chains))
      for (const { recipe, message } of failed) context.log.error(`${recipe}: ${message}`)
      session.exitWith(exitCodeFor(failed))
    })
}
