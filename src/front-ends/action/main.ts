import { getInput, setSecret } from '@actions/core'
import { cancellationSignal } from '../../core/cancellation.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError, EXIT_CODES, kindOf, messageOf } from '../../core/errors.js'
import { protect } from '../../core/secrets.js'
import { type Inputs, parseInputs } from './inputs.js'
import { withPostStepCleanup } from './leftovers.js'
import { actionsLog, annotateFailure } from './log.js'

/** Each command imports its stage only when it runs, which keeps an idle release check short. */
async function runCommand(context: Context, inputs: Inputs): Promise<number> {
  switch (inputs.command) {
    case 'plan':
      return (await import('./commands/plan.js')).plan(context, inputs)
    case 'build':
      return (await import('./commands/build.js')).build(context, inputs)
    case 'build-leg':
      return (await import('./commands/build-leg.js')).buildPlannedLeg(context, inputs)
    case 'merge':
      return (await import('./commands/merge.js')).merge(context, inputs)
    case 'merge-sources':
      return (await import('./commands/images.js')).mergeSources(context, inputs)
    case 'verify':
      return (await import('./commands/images.js')).verify(context, inputs)
    case 'promote':
      return (await import('./commands/images.js')).promote(context, inputs)
    case 'upgrades':
      return (await import('./commands/upgrades.js')).upgrades(context, inputs)
    case 'release':
      return (await import('./commands/release.js')).release(context, inputs)
  }
}

/** Runs the step and gives its exit code, which is the CLI's. */
export async function main(): Promise<number> {
  const cwd = process.cwd()
  const log = actionsLog(cwd)
  const token = process.env.GITHUB_TOKEN || getInput('token')
  if (token) setSecret(protect(token))
  const context = { cwd, env: { ...process.env, GITHUB_TOKEN: token }, log, signal: cancellationSignal() }
  try {
    const inputs = parseInputs(context)
    return await withPostStepCleanup(context, (stepContext) => runCommand(stepContext, inputs))
  } catch (error) {
    annotateFailure(log, messageOf(error))
    if (error instanceof Error && !(error instanceof ChainbakeError)) log.debug(error.stack ?? '')
    return EXIT_CODES[kindOf(error)]
  }
}
