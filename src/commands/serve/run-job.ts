import type { Context } from '../../core/context.js'
import { ChainbakeError, EXIT_CODES, exitCodeFor, messageOf } from '../../core/errors.js'
import { uncancellable } from '../../core/process.js'
import { failuresOf } from '../../model/formats/outcome.js'
import { makePlan } from '../../pipeline/plan/plan.js'
import type { PlanRequest } from '../../pipeline/plan/request.js'
import { planWarmUp } from '../../pipeline/plan/warm-up.js'
import { announcePlan } from '../../pipeline/report/report.js'
import { outcomeText } from '../../pipeline/report/text.js'
import { headline, itemLabel } from '../../pipeline/report/wording.js'
import { withoutReplaced } from './forced.js'
import type { BuildWork, JobRecord, JobResult, SaveProgress } from './job.js'
import type { ServedProject } from './project.js'
import { STOPPING } from './queue.js'
import type { DaemonReports } from './reports.js'

export interface JobRun {
  job: JobRecord
  save: SaveProgress
  project: ServedProject
  reports: DaemonReports
  stateFolder: string
}

/** The job's choices on top of the daemon's flags. */
function requestOf(base: PlanRequest, work: BuildWork): PlanRequest {
  const namesVersions = [work.ref, work.latest, work.since].some(Boolean)
  const { ref, latest, since } = namesVersions ? work : base
  return {
    ...base,
    recipes: [work.recipe],
    ref,
    latest,
    since,
    flavours: { ...base.flavours, ...work.flavours },
    platforms: work.platforms.length > 0 ? work.platforms : base.platforms,
    force: work.force,
    dryRun: work.dry_run,
  }
}

async function recipePathOf(work: BuildWork, { job, project }: JobRun): Promise<string> {
  const path = (await project.recipePaths()).get(work.recipe)
  // A shipped recipe with the same id must not take the place of a polled one.
  const isRemoved = job.origin === 'poll' && project.watched.get(work.recipe)?.path !== path
  if (path && !isRemoved) return path
  throw new ChainbakeError('recipe', `the recipe ${work.recipe} was removed while the job waited`)
}

/** It plans when it runs, so after a kill it leaves out what is already published. */
async function buildHere(context: Context, work: BuildWork, request: PlanRequest, run: JobRun): Promise<JobResult> {
  const { job, save, project, reports, stateFolder } = run
  const { config } = project.setup
  const path = await recipePathOf(work, run)
  const planned = await makePlan(context, config, { ...request, recipes: [path], stateFolder })
  const plan = await withoutReplaced(context, planned, job, save)
  await announcePlan(context, { config, plan })
  const { runPipeline } = await import('../../pipeline/build/pipeline.js')
  const outcome = await runPipeline(context, { config, plan })
  await reports.afterJob(context, { config, plan, outcome })

  for (const { recipe, version, message } of outcome.failed) {
    context.log.error(`${itemLabel({ recipe, version })}: ${message}`)
  }
  for (const { tag, failure } of outcome.images) {
    if (failure) context.log.error(`${tag}: ${failure.message}`)
  }
  context.log.info(outcomeText(outcome))
  return { exit_code: exitCodeFor(failuresOf(outcome)), summary: headline(outcome), outcome }
}

/** It publishes and reports nothing, so its failure is only a warning in its log. */
async function warmUpHere(context: Context, work: BuildWork, request: PlanRequest, run: JobRun): Promise<JobResult> {
  const { project, stateFolder } = run
  const { config } = project.setup
  const { recipe, ref = '' } = work
  const planRef = async () => makePlan(context, config, { ...request, recipes: [await recipePathOf(work, run)] })
  const plan = await planWarmUp(context, { recipe, ref }, { config, stateFolder, planRef })
  const { runPipeline } = await import('../../pipeline/build/pipeline.js')
  if (plan) await runPipeline(context, { config, plan })
  return { exit_code: 0, summary: 'nothing published: this job was only for the compile cache' }
}

async function buildOnGithub(
  context: Context,
  request: PlanRequest,
  { job, save, project }: JobRun,
): Promise<JobResult> {
  const { cancelRun, dispatchRun, followRun } = await import('../dispatch/dispatch.js')
  let run = job.github_run
  if (!run) {
    const { github_repository: repository = '', github_branch: branch } = project.setup.settings
    // An interrupted call could start a run that nobody knows of.
    const { id, url } = await dispatchRun(uncancellable(context), { request, repository, branch, wait: false })
    run = { repository, id, url }
    save({ github_run: run })
  }
  try {
    const conclusion = await followRun(context, run)
    const exitCode = conclusion === 'success' ? 0 : EXIT_CODES.other
    return { exit_code: exitCode, summary: `the run ended with "${conclusion}": ${run.url}` }
  } catch (error) {
    const isGivenUp = context.signal.aborted && context.signal.reason !== STOPPING
    if (isGivenUp) await cancelRun(uncancellable(context), run).catch((cause) => context.log.warn(messageOf(cause)))
    throw error
  }
}

export function runBuild(context: Context, work: BuildWork, run: JobRun): Promise<JobResult> {
  const { flags, setup } = run.project
  const request = requestOf(flags.request, work)
  if (run.job.warm_up) return warmUpHere(context, work, request, run)
  if (run.job.github_run || setup.settings.github_repository) return buildOnGithub(context, request, run)
  return buildHere(context, work, request, run)
}
