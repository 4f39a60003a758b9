import { notesOf } from '../../commands/serve/checker.js'
import type { JobRecord } from '../../commands/serve/job.js'
import type { BuildService } from '../../commands/serve/service.js'
import type { WatchedRecipe } from '../../commands/serve/watcher.js'
import { VERSION } from '../../core/package.js'

/** A job in a list. */
export function jobSummary(job: JobRecord) {
  const { ref = null, latest = null, since = null } = job.work
  return {
    job_id: job.job_id,
    ...job.work,
    ref,
    latest,
    since,
    origin: job.origin,
    status: job.status,
    submitted_at: job.submitted_at,
    started_at: job.started_at ?? null,
    finished_at: job.finished_at ?? null,
    exit_code: job.exit_code ?? null,
    summary: job.summary ?? null,
    run_url: job.github_run?.url ?? null,
  }
}

export function jobDetails(job: JobRecord) {
  return { ...jobSummary(job), outcome: job.outcome ?? null }
}

export function queueView({ queue }: BuildService) {
  const [current] = queue.withStatus('running')
  return { queue_depth: queue.depth, current: current ? jobSummary(current) : null }
}

function recipeView({ id, last }: WatchedRecipe) {
  return {
    recipe: id,
    checked_at: last?.at.toISOString() ?? null,
    missing: last?.missing.map(({ version }) => version) ?? [],
    notes: last ? notesOf(last) : [],
    error: last?.failed[0]?.message ?? null,
    network: last?.network ?? null,
  }
}

export function statusView(service: BuildService) {
  return {
    version: VERSION,
    uptime_seconds: Math.floor(process.uptime()),
    ...queueView(service),
    config_error: service.project.fault ?? null,
    recipes: [...service.watcher.recipes.values()].map(recipeView),
  }
}
