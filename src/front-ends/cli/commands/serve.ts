import { type Command, Option } from 'commander'
import { builderOption } from '../config.js'
import { addSelectionOptions, requestFrom, type SelectionOptions } from '../selection.js'
import type { Session } from '../session.js'

interface ServeOptions extends SelectionOptions {
  listen?: string
  builder?: string
  repository?: string
  branch?: string
  tlsCert?: string
  tlsKey?: string
  tlsClientCa?: string
  poll: boolean
}

const EXAMPLES = `
Examples:
  chainbake serve --registry ghcr.io/OWNER --state /var/lib/chainbake
  GH_TOKEN=... chainbake serve --registry ghcr.io/OWNER --repository OWNER/images`

export function registerServe(program: Command, session: Session): void {
  const command = addSelectionOptions(program.command('serve'))
  // The daemon refuses it with an explanation.
  command.options.find(({ long }) => long === '--force')?.hideHelp()
  command
    .description('run as a daemon: build each new release, and take jobs over HTTP and gRPC')
    .argument('[recipe...]', 'paths or ids (default: all in the recipes folder)')
    .option('--listen <host:port>', 'the address of the API (default: 127.0.0.1:2324)')
    .option('--state <folder>', 'where to keep the queue (default: .chainbake/state)')
    .option('--no-poll', 'build only what a request asks for')
    .addOption(builderOption())
    .addOption(
      new Option('--repository <owner/repo>', 'start its GitHub workflow instead of building').conflicts('builder'),
    )
    .option('--branch <branch>', "the branch of that workflow (default: the repository's default)")
    .option('--tls-cert <file>', "the server's certificate")
    .option('--tls-key <file>', "the server's key")
    .option('--tls-client-ca <file>', 'accept only clients with a certificate from this CA')
    .addHelpText('after', EXAMPLES)
    .action(async (recipes: string[], options: ServeOptions) => {
      const { serve } = await import('../../daemon/main.js')
      const exitCode = await serve(session.context, {
        request: await requestFrom(recipes, options),
        builder: options.builder,
        poll: options.poll,
        serve: {
          listen: options.listen,
          state: options.state,
          github_repository: options.repository,
          github_branch: options.branch,
          tls_cert: options.tlsCert,
          tls_key: options.tlsKey,
          tls_client_ca: options.tlsClientCa,
          log_level: command.optsWithGlobals().verbose ? 'debug' : undefined,
        },
      })
      session.exitWith(exitCode)
    })
}
