import { type Command, Option } from 'commander'
import { ChainbakeError, EXIT_CODES } from '../../../core/errors.js'
import { printable } from '../../../core/printable.js'
import { addImageOptions, requestFrom, type SelectionOptions } from '../selection.js'
import { printJson, type Session } from '../session.js'

interface Options extends SelectionOptions {
  repository?: string
  branch?: string
  server?: string
  tlsCa?: string
  tlsCert?: string
  tlsKey?: string
  wait: boolean
  json?: boolean
}

const EXAMPLES = `
Examples:
  GH_TOKEN=... chainbake dispatch gaia --ref v28.0.0 --repository my-org/images
  CHAINBAKE_API_TOKEN=... chainbake dispatch gaia --ref v28.0.0 --server https://builder.internal:2324`

async function toGithub(session: Session, recipes: string[], options: Options): Promise<void> {
  if (options.tlsCa || options.tlsCert || options.tlsKey) {
    throw new ChainbakeError(
      'usage',
      'the TLS flags have no effect without --server; name the daemon, or leave them out',
    )
  }
  const { dispatchRun } = await import('../../../commands/dispatch/dispatch.js')
  const run = await dispatchRun(session.context, { ...options, request: await requestFrom(recipes, options) })
  if (options.json) printJson(session, run)
  else session.print(`${run.conclusion ?? 'started'} ${run.url}`)
  if (options.wait && run.conclusion !== 'success') session.exitWith(EXIT_CODES.other)
}

async function toDaemon(session: Session, server: string, recipes: string[], options: Options): Promise<void> {
  const { dispatchJob } = await import('../../../commands/dispatch/server.js')
  const job = await dispatchJob(session.context, { ...options, server, request: await requestFrom(recipes, options) })
  if (options.json) printJson(session, job)
  else session.print(printable(`${job.status ?? 'submitted'} ${job.url}`))
  session.exitWith(job.exit_code ?? 0)
}

export function registerDispatch(program: Command, session: Session): void {
  addImageOptions(program.command('dispatch'))
    .description('start a build on GitHub or on a daemon, follow it, and exit with its result')
    .argument('[recipe...]', 'recipe ids in that repository (default: all), or one id for a daemon')
    .option('--force', 'build again what is published, and replace it')
    .option('--dry-run', 'build and check, but publish nothing')
    .option('--repository <owner/repo>', 'the repository with the workflows (default: the "origin" remote)')
    .option('--branch <branch>', "the branch whose workflows and recipes to use (default: the repository's default)")
    .addOption(
      new Option('--server <url>', 'give the job to this "chainbake serve"').conflicts(['repository', 'branch']),
    )
    .option('--tls-ca <file>', "the CA of the daemon's certificate")
    .option('--tls-cert <file>', 'a client certificate for the daemon')
    .option('--tls-key <file>', 'the key of that certificate')
    .option('--no-wait', 'return once the run has started')
    .option('--json', 'print the id, url and result as JSON')
    .addHelpText('after', EXAMPLES)
    .action(async (recipes: string[], options: Options) => {
      if (options.server === undefined) await toGithub(session, recipes, options)
      else await toDaemon(session, options.server, recipes, options)
    })
}
