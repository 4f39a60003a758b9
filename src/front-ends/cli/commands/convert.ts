import type { Command } from 'commander'
import { ChainbakeError } from '../../../core/errors.js'
import { printable } from '../../../core/printable.js'
import type { ArchiveLimits } from '../../../model/config/snapshots.js'
import { builderOption, configFrom, configOption } from '../config.js'
import { printJson, type Session } from '../session.js'

interface ConvertOptions {
  out?: string
  maxSize?: string
  maxEntries?: string
  converter?: string
  buildConverter?: string
  platform?: string
  builder?: string
  config?: string
  json?: boolean
}

const EXAMPLES = `
Examples:
  chainbake convert ~/.gaia/data --out ~/.gaia/data.pebble
  chainbake convert https://snapshots.example.org/gaia.tar.lz4 --out gaia-pebble.tar.zst
  chainbake convert --build-converter converter --platform linux/arm64`

const usage = (message: string) => new ChainbakeError('usage', message)

async function limitsOf({ maxSize, maxEntries }: ConvertOptions): Promise<ArchiveLimits> {
  const { ARCHIVE_LIMITS } = await import('../../../model/config/snapshots.js')
  const { parseSize, SIZE_HINT } = await import('../../../core/size.js')
  const maxBytes = maxSize === undefined ? ARCHIVE_LIMITS.maxBytes : parseSize(maxSize)
  if (!maxBytes) throw usage(`--max-size is ${JSON.stringify(maxSize)}; ${SIZE_HINT}`)
  const entries = Number(maxEntries ?? ARCHIVE_LIMITS.maxEntries)
  if (Number.isSafeInteger(entries) && entries > 0) return { maxBytes, maxEntries: entries }
  throw usage(`--max-entries is ${JSON.stringify(maxEntries)}; expected a whole number above 0`)
}

async function buildConverter(session: Session, file: string, options: ConvertOptions): Promise<void> {
  if (file === '') throw usage('--build-converter is empty; name the file to write')
  const { buildConverterFile } = await import('../../../commands/convert/converter-binary.js')
  const config = await configFrom(session.context, options)
  const result = await buildConverterFile(session.context, config, file, options.platform)
  if (options.json) printJson(session, result)
  else session.print(`Built the converter for ${result.platform}: ${result.converter}`)
}

async function convert(session: Session, source: string | undefined, options: ConvertOptions): Promise<void> {
  const { context } = session
  // An empty value is most likely a shell variable that is not set.
  if (!source) throw usage("name what to convert: a node's data folder, an archive, or the URL of an archive")
  if (!options.out) throw usage('give --out: a new folder, or a new archive')
  if (options.platform !== undefined) throw usage('--platform goes only with --build-converter')
  const { convertData } = await import('../../../commands/convert/convert.js')
  const { PROGRESS_PAUSE_MS } = await import('../../../commands/convert/progress.js')
  const { conversionText } = await import('../../../commands/convert/text.js')
  const isTerminal = process.stderr.isTTY && context.env.TERM !== 'dumb'
  const result = await convertData(context, {
    source,
    out: options.out,
    limits: await limitsOf(options),
    converter: { file: options.converter, config: () => configFrom(context, options) },
    progressPauseMs: isTerminal ? PROGRESS_PAUSE_MS.terminal : PROGRESS_PAUSE_MS.log,
  })
  if (options.json) printJson(session, result)
  else session.print(printable(conversionText(result)))
  for (const warning of result.warnings) context.log.warn(warning)
}

export function registerConvert(program: Command, session: Session): void {
  program
    .command('convert')
    .description("convert a stopped node's databases from goleveldb or Badger to Pebble")
    .argument('[data]', "the node's data folder, a snapshot archive, or the URL of one")
    .option('--out <path>', 'a new folder, or a new .tar, .tar.gz, .tar.lz4, .tar.zst or .zip')
    .option('--max-size <size>', 'the most that an archive may unpack to (default: 10TB)')
    .option('--max-entries <count>', 'the most files and folders that an archive may have (default: 10000000)')
    .option('--converter <file>', 'use this converter, and build none (default: $CHAINBAKE_CONVERTER)')
    .option('--build-converter <file>', 'only build the converter, for a machine that has no BuildKit')
    .option('--platform <platform>', "with --build-converter: such as linux/arm64 (default: this machine's)")
    .addOption(builderOption())
    .addOption(configOption())
    .option('--json', 'print the result as JSON')
    .addHelpText('after', EXAMPLES)
    .action((source: string | undefined, options: ConvertOptions) => {
      if (options.buildConverter === undefined) return convert(session, source, options)
      const others = [source, options.out, options.converter, options.maxSize, options.maxEntries]
      if (others.every((value) => value === undefined)) return buildConverter(session, options.buildConverter, options)
      throw usage('--build-converter does not convert; run it by itself, then convert with --converter FILE')
    })
}
