import { EXIT_CODES } from '../../../src/core/errors.js'
import { createProgram } from '../../../src/front-ends/cli/program.js'
import { testContext } from '../context.js'

/** Runs a command line in this process. `log` has the warnings and the error. */
export async function commandLine(cwd, args, env = {}) {
  const context = testContext({ cwd, env: { DOCKER_CONFIG: cwd, CHAINBAKE_RETRY_DELAY: '0', ...env } })
  const result = { code: 0, stdout: '' }
  const print = (text) => Object.assign(result, { stdout: `${result.stdout}${text}\n` })
  const program = createProgram({ context, print, exitWith: (code) => Object.assign(result, { code }) })
  await program.parseAsync(args, { from: 'user' }).catch((error) => {
    if (!error.kind) throw error
    context.log.error(error.message)
    result.code = EXIT_CODES[error.kind]
  })
  return { ...result, log: context.lines.filter((line) => /^(warn|error)/.test(line)).join('\n') }
}
