import { notesOf } from '../../commands/serve/checker.js'
import { finishedOutput, type JobRecord, withoutSecrets } from '../../commands/serve/job.js'
import type { BuildService } from '../../commands/serve/service.js'
import type { WatchedRecipe } from '../../commands/serve/watcher.js'
import { VERSION } from '../../core/package.js'

function workView(job: JobRecord) {
  if (job.work.kind === 'snapshot') return { ...withoutSecrets(job.work), output: finishedOutput(job) ?? null }
  const { ref = null, latest = null, since = null } = job.work
  return { ...job.work, ref, latest, since }
}

/** A job in a list. */
export function jobSummary(job: JobRecord) {
  return {
    job_id: job.job_id,
    ...workView(job),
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
  return { ...jobSummary(job), outcome: job.outcome ?? job.conversion ?? null }
}

export function queueView({ queue }: BuildService) {
  const running = queue.withStatus('running')
  // A client of Pebblify's API expects the snapshot here.
  const current = running.find(({ work }) => work.kind === 'snapshot') ?? running[0]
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
