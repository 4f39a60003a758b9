import { join } from 'node:path'
import pLimit from 'p-limit'
import type { Context } from '../../core/context.js'
import type { Config } from '../../model/config/schema.js'
import type { Outcome } from '../../model/formats/outcome.js'
import type { Plan } from '../../model/formats/plan.js'
import type { RecipeFindings } from '../../pipeline/plan/missing.js'
import { attestationSettingsOf } from '../../pipeline/plan/specs.js'
import { reportNetworks } from '../../pipeline/report/networks.js'
import { reportOutcome } from '../../pipeline/report/report.js'
import { idleOutcome } from '../../pipeline/report/wording.js'

const MAX_WAITING_REPORTS = 16

/** Notifications and metrics of the checks and jobs. None of its calls throws. */
export interface DaemonReports {
  /** Where the gauges of builds and networks are kept, so that they outlast a restart. */
  metricsFile(config: Config): string
  afterJob(context: Context, run: { config: Config; plan: Plan; outcome: Outcome }): Promise<void>
  afterChecks(context: Context, config: Config, findings: RecipeFindings[]): Promise<void>
}

/** The findings as a plan that builds nothing. */
function planOf(config: Config, findings: RecipeFindings[]): Plan {
  return {
    schema: 1,
    dryRun: false,
    force: false,
    registries: config.registries,
    attestations: attestationSettingsOf(config),
    images: [],
    legs: [],
    skipped: findings.flatMap(({ skipped }) => skipped),
    deferred: findings.flatMap(({ deferred }) => deferred),
    failed: findings.flatMap(({ failed }) => failed),
  }
}

export function daemonReports(stateFolder: string): DaemonReports {
  // Each report reads what was announced and then writes it, so two at once could announce one thing twice.
  const oneAtATime = pLimit(1)
  const metricsFile = (config: Config) => config.metrics.file ?? join(stateFolder, 'serve', 'metrics.prom')
  const withMetrics = (config: Config) => ({ ...config, metrics: { ...config.metrics, file: metricsFile(config) } })

  async function reportChecks(context: Context, config: Config, findings: RecipeFindings[]): Promise<void> {
    const plan = planOf(config, findings)
    // A check is not a run, so it leaves the last run's gauges alone.
    await reportOutcome(context, { config: { ...config, metrics: {} }, plan, outcome: idleOutcome(plan), stateFolder })
    const chains = findings.flatMap(({ network }) => network ?? [])
    if (chains.length > 0) await reportNetworks(context, { config: withMetrics(config), chains, stateFolder })
  }

  return {
    metricsFile,
    afterJob: (context, run) =>
      oneAtATime(reportOutcome, context, { ...run, config: withMetrics(run.config), stateFolder }),
    async afterChecks(context, config, findings) {
      if (findings.length === 0) return
      // Behind a service that does not answer, reports would pile up. The next check finds the same again.
      if (oneAtATime.pendingCount < MAX_WAITING_REPORTS) await oneAtATime(reportChecks, context, config, findings)
    },
  }
}
