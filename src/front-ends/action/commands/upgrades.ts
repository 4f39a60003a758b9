import { setOutput } from '@actions/core'
import { listUpgrades } from '../../../commands/upgrades/upgrades.js'
import type { Context } from '../../../core/context.js'
import { exitCodeFor } from '../../../core/errors.js'
import { redact } from '../../../core/secrets.js'
import { loadConfig } from '../../../model/config/load.js'
import { textSummary } from '../../../pipeline/report/summary.js'
import { chainWarnings, upgradesText } from '../../../pipeline/report/upgrades-text.js'
import type { InputsOf } from '../inputs.js'
import { annotateFailure } from '../log.js'
import { registriesFor } from '../planning.js'
import { writeSummary } from '../results.js'

export async function upgrades(context: Context, inputs: InputsOf<'upgrades'>): Promise<number> {
  const config = await loadConfig(context, inputs.config)
  // As in a dry run, there may be no registry: the images are then unknown.
  const registries = registriesFor(context.env, config, { ...inputs.request, dryRun: true })
  const report = await listUpgrades(context, config, { ...inputs.request, registries })
  const { chains, failed } = report

  context.log.info(upgradesText(chains))
  for (const warning of chains.flatMap(chainWarnings)) context.log.warn(warning)
  for (const { recipe, message } of failed) annotateFailure(context.log, message, recipe)
  setOutput('report', redact(JSON.stringify(report)))
  for (const chain of chains) await writeSummary(context, textSummary(chain.recipe, upgradesText([chain])))
  return exitCodeFor(failed)
}
