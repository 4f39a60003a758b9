import type { Context } from '../../core/context.js'
import { kindOf, messageOf } from '../../core/errors.js'
import { redact } from '../../core/secrets.js'
import { needsAttention } from '../../model/formats/plan.js'
import { findMissing, type RecipeFindings } from '../../pipeline/plan/missing.js'
import { itemLabel } from '../../pipeline/report/wording.js'
import { withScratch } from './leftovers.js'
import type { ServedProject } from './project.js'
import type { DaemonReports } from './reports.js'

/** An outage fails many recipes, and they share one message. But no message waits longer for a slow recipe. */
const REPORT_INTERVAL_MS = 30_000

/** Gives the findings of each recipe exactly once, unless it is cancelled. It throws only then. */
export type RecipeChecker = (
  context: Context,
  recipes: { id: string; path: string }[],
  onFindings: (findings: RecipeFindings) => void,
) => Promise<void>

/** Why a version is not built now, such as a pause after a failure, or a tag that moved. */
export function notesOf({ skipped, deferred }: RecipeFindings): string[] {
  return [...deferred, ...skipped.filter(needsAttention)].map((item) => `${itemLabel(item)}: ${item.reason}`)
}

export function recipeChecker(project: ServedProject, reports: DaemonReports, stateFolder: string): RecipeChecker {
  return async (context, recipes, onFindings) => {
    const { config } = project.setup
    const request = { ...project.flags.request, recipes: recipes.map(({ path }) => path), stateFolder }
    const waiting = new Set(recipes.map(({ id }) => id))
    const unreported: RecipeFindings[] = []
    const report = () => reports.afterChecks(context, config, unreported.splice(0))

    function take(findings: RecipeFindings): void {
      waiting.delete(findings.recipe)
      unreported.push(findings)
      for (const item of findings.failed) context.log.error(`${itemLabel(item)}: ${item.message}`)
      for (const note of notesOf(findings)) context.log.warn(note)
      onFindings(findings)
    }

    const timer = setInterval(report, REPORT_INTERVAL_MS)
    try {
      await withScratch(context, stateFolder, (inner) => findMissing(inner, config, request, take))
    } catch (error) {
      context.signal.throwIfAborted()
      const failure = { kind: kindOf(error), message: redact(messageOf(error)) }
      for (const recipe of waiting)
        take({ recipe, missing: [], skipped: [], deferred: [], failed: [{ recipe, ...failure }] })
    } finally {
      clearInterval(timer)
    }
    await report()
  }
}
