import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { Command } from 'commander'
import { VERSION } from '../../core/package.js'
import { registerBuild } from './commands/build.js'
import { registerConvert } from './commands/convert.js'
import { registerDispatch } from './commands/dispatch.js'
import { registerDoctor } from './commands/doctor.js'
import { registerExport } from './commands/export.js'
import { registerGitlabPlan } from './commands/gitlab-plan.js'
import { registerImport } from './commands/import.js'
import { registerInit } from './commands/init.js'
import { registerList } from './commands/list.js'
import { registerMerge } from './commands/merge.js'
import { registerNew } from './commands/new.js'
import { registerPlan } from './commands/plan.js'
import { registerPromote } from './commands/promote.js'
import { registerRender } from './commands/render.js'
import { registerServe } from './commands/serve.js'
import { registerUpgrades } from './commands/upgrades.js'
import { registerValidate } from './commands/validate.js'
import { registerVerify } from './commands/verify.js'
import { EXIT_MEANINGS } from './exit-codes.js'
import type { Session } from './session.js'

/** In the order of the help. Each command imports its stage only when it runs, which keeps start-up short. */
const GROUPS: Record<string, ((program: Command, session: Session) => void)[]> = {
  'Recipes:': [registerNew, registerImport, registerValidate, registerList],
  'Building:': [registerPlan, registerRender, registerBuild, registerMerge, registerServe, registerDoctor],
  'Published images:': [registerVerify, registerPromote, registerExport],
  'Networks:': [registerUpgrades],
  "A node's data:": [registerConvert],
  'CI:': [registerInit, registerDispatch, registerGitlabPlan],
}

const VERBOSE = ['--verbose', 'show every command and all its output'] as const

const HELP = `
A command's flags may stand before or after its name.

Example:
  chainbake new https://github.com/cosmos/gaia
  chainbake init

Exit codes:
${EXIT_MEANINGS.map(([code, meaning]) => `  ${code}  ${meaning}`).join('\n')}`

export function createProgram(session: Session): Command {
  const program = new Command('chainbake')
    .description("Turn a chain's upstream release into a tested, attested, multi-architecture image.")
    .version(VERSION)
    .option(...VERBOSE)
    // Without this, `build --version v1.2.3` would print our own version, and succeed.
    .enablePositionalOptions()
    .showHelpAfterError('Add --help for usage.')
    .addHelpText('after', HELP)
    .exitOverride()
    .hook('preAction', async () => {
      if (!existsSync(join(session.context.cwd, '.env'))) return
      const { withDotenv } = await import('./dotenv.js')
      session.context.env = await withDotenv(session.context)
    })
  for (const [heading, commands] of Object.entries(GROUPS)) {
    program.commandsGroup(heading)
    for (const register of commands) register(program, session)
  }
  for (const command of program.commands) command.option(...VERBOSE)
  return program.commandsGroup('Help:').helpCommand(true)
}

export function isVerbose(program: Command): boolean {
  return [program, ...program.commands].some((command) => command.opts().verbose === true)
}
