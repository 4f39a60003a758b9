import { CommanderError } from 'commander'
import { cancellationSignal } from '../../core/cancellation.js'
import { ChainbakeError, codeOf, EXIT_CODES, kindOf, messageOf } from '../../core/errors.js'
import { withCommandFirst } from './flag-order.js'
import { createProgram, isVerbose } from './program.js'
import { terminalLog } from './terminal.js'

/** Runs one command line and gives its exit code. */
export async function main(args: string[]): Promise<number> {
  let exitCode = 0
  // A reader that closes its pipe early, such as `head`, must not stop a build.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error) => {
      if (codeOf(error) !== 'EPIPE') throw error
    })
  }
  const log = terminalLog(process.stderr, process.env, (): boolean => isVerbose(program))
  const program = createProgram({
    context: { cwd: process.cwd(), env: process.env, log, signal: cancellationSignal() },
    print(text) {
      log.clearProgress()
      process.stdout.write(`${text}\n`)
    },
    exitWith: (code) => {
      exitCode = code
    },
  })
  try {
    await program.parseAsync(withCommandFirst(program, args), { from: 'user' })
    return exitCode
  } catch (error) {
    // Commander has printed its own message.
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_CODES.usage
    log.error(messageOf(error))
    if (error instanceof Error && !(error instanceof ChainbakeError)) log.debug(error.stack ?? '')
    return EXIT_CODES[kindOf(error)]
  }
}
