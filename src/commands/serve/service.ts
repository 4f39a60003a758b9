import { join } from 'node:path'
import { ATTEMPTS, recordFailure } from '../../adapters/state/attempts.js'
import { updateTable } from '../../adapters/state/table.js'
import type { Context, Log } from '../../core/context.js'
import { kindOf, messageOf } from '../../core/errors.js'
import { uncancellable } from '../../core/process.js'
import { stopMessage } from '../../pipeline/report/message.js'
import { levelOf, notify } from '../../pipeline/report/notify.js'
import { recipeChecker } from './checker.js'
import { type JobRecord, type JobResult, workLabel } from './job.js'
import { jobStore } from './job-store.js'
import { removeLeftovers, withScratch } from './leftovers.js'
import type { ServedProject } from './project.js'
import { JobQueue, type QueueOptions, STOPPING } from './queue.js'
import { daemonReports } from './reports.js'
import { type JobRun, runBuild } from './run-job.js'
import { parseSubmission } from './submission.js'
import { ReleaseWatcher } from './watcher.js'

/** All that the daemon does, without its servers. */
export interface BuildService {
  project: ServedProject
  queue: JobQueue
  watcher: ReleaseWatcher
  /** Since the start, by status. */
  finishedJobs: Map<JobRecord['status'], number>
  metricsFile(): string
  /** Takes a client's request as it was sent. */
  submit(body: unknown): Promise<JobRecord>
  /** Checks and builds until the context's signal aborts. */
  run(): Promise<void>
}

/** A build records its own images. Without a pause for the others, the next check would queue the job again. */
async function pauseUnbuilt(context: Context, stateFolder: string, job: JobRecord, { outcome }: JobResult) {
  const built = new Set(outcome?.images.map(({ id }) => id))
  const unbuilt = job.missing?.filter(({ id }) => !built.has(id)) ?? []
  await updateTable(context, stateFolder, ATTEMPTS, (attempts) => {
    for (const image of unbuilt) recordFailure(attempts, image, Date.now())
  })
}

/** The code for snapshots is loaded by the first job that needs it. */
async function runJob(context: Context, run: JobRun): Promise<JobResult> {
  const { work } = run.job
  if (work.kind === 'build') return runBuild(context, work, run)
  const { convertSnapshot } = await import('./snapshot-job.js')
  return convertSnapshot(context, work, run)
}

/** The caller holds the lock of the state folder. */
export function buildService(context: Context, project: ServedProject, logFor: (job: JobRecord) => Log): BuildService {
  const stateFolder = project.setup.settings.state
  const reports = daemonReports(stateFolder)
  /** Such as a builder that is down, which would otherwise be announced for every job. */
  let announcedFault: string | undefined

  /** For a build that ended without an outcome, and so without a report. */
  async function announceFault(jobContext: Context, job: JobRecord, error: unknown): Promise<void> {
    if (job.work.kind !== 'build' || job.work.dry_run) return
    const kind = kindOf(error)
    if (kind === announcedFault || levelOf(project.setup.config) === 'none') return
    const message = stopMessage(workLabel(job.work), { kind, message: messageOf(error) }, context.env)
    if (await notify(uncancellable(jobContext), message)) announcedFault = kind
  }

  const run: QueueOptions['run'] = async (job, { log, signal, save }) => {
    const env = { DOCKER_HOST: project.setup.dockermint.dockerHost, ...context.env }
    const jobContext = { ...context, env, log, signal }
    try {
      const jobRun = { job, save, project, reports, stateFolder }
      const result = await withScratch(jobContext, stateFolder, (inner) => runJob(inner, jobRun))
      if (result.exit_code === 0 && job.work.kind === 'build') announcedFault = undefined
      return result
    } catch (error) {
      const isFault = !job.cancelling && signal.reason !== STOPPING
      if (isFault) await announceFault(jobContext, job, signal.reason ?? error)
      throw error
    }
  }

  async function beforeFinish(job: JobRecord, result: JobResult): Promise<void> {
    if (job.work.kind === 'build') return pauseUnbuilt(context, stateFolder, job, result)
    const { finishSnapshot } = await import('./snapshot-job.js')
    await finishSnapshot(context, project, job, result)
  }

  const queue = new JobQueue({
    store: jobStore(context.log, join(stateFolder, 'serve', 'jobs')),
    logFor,
    limits: () => project.setup.settings,
    run,
    beforeFinish,
  })
  const watcher = new ReleaseWatcher(context, { project, queue, check: recipeChecker(project, reports, stateFolder) })
  const finishedJobs: BuildService['finishedJobs'] = new Map()
  queue.onFinish(({ status }) => finishedJobs.set(status, (finishedJobs.get(status) ?? 0) + 1))

  return {
    project,
    queue,
    watcher,
    finishedJobs,
    metricsFile: () => reports.metricsFile(project.setup.config),
    async submit(body) {
      const recipes = [...(await project.recipePaths()).keys()]
      const { allow_commits: allowCommits, snapshots } = project.setup.settings
      const work = parseSubmission(body, { recipes, allowCommits, snapshots })
      return queue.submit({ work, origin: 'api', urgent: false })
    },
    async run() {
      const env = { DOCKER_HOST: project.setup.dockermint.dockerHost, ...context.env }
      await removeLeftovers({ ...context, env }, stateFolder)
      await queue.start()
      try {
        await watcher.run()
      } finally {
        await queue.stop()
      }
    },
  }
}
