import { type Command, Option } from 'commander'
import type { ExportResult, ExportTarget } from '../../../commands/export/export.js'
import { ChainbakeError } from '../../../core/errors.js'
import { configFrom, configOption } from '../config.js'
import { repeatable, requestFrom, type SelectionOptions } from '../selection.js'
import { printJson, type Session } from '../session.js'

interface ExportOptions extends SelectionOptions {
  out?: string
  cosmovisor?: string
  upgrade?: string
  genesis?: boolean
  network?: boolean
  archives?: string
  baseUrl?: string
  binary?: string
  json?: boolean
}

const EXAMPLES = `
Examples:
  chainbake export ghcr.io/acme/gaia:v28.0.0 --out bin
  chainbake export ghcr.io/acme/gaia:v28.0.0 --cosmovisor ~/.gaia --upgrade v28
  chainbake export gaia --network --cosmovisor ~/.gaia --registry ghcr.io/acme
  chainbake export ghcr.io/acme/gaia:v28.0.0 --archives release --base-url https://example.org/gaia/v28.0.0`

const usage = (message: string) => new ChainbakeError('usage', message)
const countGiven = (...values: unknown[]) => values.filter((value) => value !== undefined).length

function targetOf(options: ExportOptions): ExportTarget {
  const { out, cosmovisor, upgrade, genesis, network, archives, baseUrl } = options
  // An empty value is most likely a shell variable that is not set.
  if ([out, cosmovisor, archives].includes('')) throw usage('the folder to write to is empty; name one')
  if (countGiven(out, cosmovisor, archives) !== 1) throw usage('give one of --out, --cosmovisor and --archives')
  if (countGiven(upgrade, genesis, network) !== countGiven(cosmovisor)) {
    throw usage('--cosmovisor and one of --upgrade NAME, --genesis and --network go together')
  }
  if (baseUrl !== undefined && !archives) throw usage('--base-url goes only with --archives')
  if (!network && countGiven(options.registry, options.flavour, options.flavor) > 0) {
    throw usage("--registry and --flavour go only with --network; without it, give the image's full name")
  }
  if (cosmovisor) return { kind: 'cosmovisor', home: cosmovisor, upgrade }
  if (archives) return { kind: 'archives', folder: archives, baseUrl }
  return { kind: 'folder', folder: out ?? '' }
}

async function runExport({ context }: Session, source: string, options: ExportOptions): Promise<ExportResult> {
  const target = targetOf(options)
  const config = await configFrom(context, options)
  const request = { ...(await requestFrom([], options)), binary: options.binary }
  if (options.network && target.kind === 'cosmovisor') {
    const { stageScheduled } = await import('../../../commands/export/scheduled.js')
    return stageScheduled(context, config, { ...request, recipe: source, home: target.home })
  }
  const { exportImage } = await import('../../../commands/export/export.js')
  return exportImage(context, config, { ...request, image: source, target })
}

export function registerExport(program: Command, session: Session): void {
  program
    .command('export')
    .description('take the binary out of a published image, without Docker')
    .argument('<image>', 'the image, by tag or digest; with --network, a recipe')
    .option('--out <folder>', 'write the binary here')
    .option('--cosmovisor <home>', "write it where cosmovisor looks, below the node's DAEMON_HOME")
    .option('--upgrade <name>', 'with --cosmovisor: for the upgrade of this name')
    .option('--genesis', 'with --cosmovisor: as the first binary')
    .option('--network', "with --cosmovisor: for the upgrade that the recipe's network has scheduled, if any")
    .option('--archives <folder>', 'write an archive for each platform, SHA256SUMS and binaries.json here')
    .option('--base-url <url>', 'with --archives: where they will be downloaded from, for binaries.json')
    .option('--platform <platforms>', "such as linux/arm64 (default: this machine's; for archives, all)", repeatable)
    .option('--binary <name|path>', "the image's program (default: the recipe's binaries, else the entrypoint)")
    .option('--registry <host/prefix>', "with --network: where the recipe's images are published", repeatable)
    .option('--flavour <name=value>', 'with --network: choose a flavour (also --flavor)', repeatable)
    .addOption(new Option('--flavor <name=value>').argParser(repeatable).hideHelp())
    .option('--force', 'replace a file that is different')
    .addOption(configOption())
    .option('--json', 'print the files as JSON')
    .addHelpText('after', EXAMPLES)
    .action(async (source: string, options: ExportOptions) => {
      const result = await runExport(session, source, options)
      const { exportText } = await import('../../../commands/export/export.js')
      if (options.json) printJson(session, result)
      else session.print(exportText(result))
    })
}
