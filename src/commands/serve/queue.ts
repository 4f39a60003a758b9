import { randomBytes } from 'node:crypto'
import { EventEmitter } from 'node:events'
import type { Log } from '../../core/context.js'
import { ChainbakeError, EXIT_CODES, kindOf, messageOf } from '../../core/errors.js'
import { printable } from '../../core/printable.js'
import { SNAPSHOT_DEFAULTS, type SnapshotsTable } from '../../model/config/snapshots.js'
import { duration } from '../../pipeline/report/wording.js'
import {
  isFinished,
  type JobDraft,
  type JobRecord,
  type JobResult,
  type JobWork,
  type SaveProgress,
  withoutSecrets,
  workKey,
  workLabel,
} from './job.js'
import { jobLog } from './job-log.js'
import type { JobStore } from './job-store.js'
import { RequestRefusal } from './refusal.js'

const KEPT_JOBS = 200
/** A job may itself be what kills the daemon, and must not then block all others. */
const MAX_KILLS = 5
const DAY_MS = 24 * 60 * 60 * 1000

/** The reason of a job's signal when the daemon stops. The job then continues after the next start. */
export const STOPPING = new ChainbakeError('other', 'the daemon is stopping')

const CANCELLED: JobResult = { exit_code: EXIT_CODES.other, summary: 'the job was cancelled' }

export interface QueueOptions {
  store: JobStore
  logFor(job: JobRecord): Log
  /** Asked each time, since the config may change. */
  limits(): {
    parallel_jobs: number
    queue_size: number
    job_timeout: number
    keep_days: number
    snapshots?: SnapshotsTable
  }
  run(job: JobRecord, tools: { log: Log; signal: AbortSignal; save: SaveProgress }): Promise<JobResult>
  /** Awaited before anyone sees that the job has finished. */
  beforeFinish(job: JobRecord, result: JobResult): Promise<void>
}

interface RunningJob {
  job: JobRecord
  controller: AbortController
  ended: Promise<void>
}

/** Jobs of one lane never run together: two of one recipe could publish the same image, and snapshots share a disk. */
const laneOf = (work: JobWork) => (work.kind === 'build' ? `build ${work.recipe}` : work.kind)

const now = () => new Date().toISOString()

/** The daemon's one queue. Each change of a job's status is stored before it shows. */
export class JobQueue {
  readonly #options: QueueOptions
  /** Oldest first. */
  readonly #jobs = new Map<string, JobRecord>()
  /** By lane. */
  readonly #running = new Map<string, RunningJob>()
  readonly #events = new EventEmitter().setMaxListeners(0)
  #lastNumber = 0
  #phase: 'loaded' | 'working' | 'stopping' | 'stopped' = 'loaded'

  constructor(options: QueueOptions) {
    this.#options = options
    for (const job of options.store.readAll()) {
      this.#jobs.set(job.job_id, job)
      this.#lastNumber = job.number
      if (job.status === 'running') this.#update(job, { status: 'queued', kills: job.kills + 1 })
    }
  }

  get hasStopped(): boolean {
    return this.#phase === 'stopped'
  }

  /** Newest first. */
  list(): JobRecord[] {
    return [...this.#jobs.values()].reverse()
  }

  /** Oldest first. */
  withStatus(status: JobRecord['status']): JobRecord[] {
    return [...this.#jobs.values()].filter((job) => job.status === status)
  }

  get depth(): number {
    return this.withStatus('queued').length
  }

  get(id: string): JobRecord {
    const job = this.#jobs.get(id)
    if (!job) throw new RequestRefusal('unknown', 'there is no such job; a finished job is not kept for ever')
    return job
  }

  logPath(job: JobRecord): string {
    return this.#options.store.logPath(job.job_id)
  }

  /** Calls back for each log line and status. The result ends that. */
  onChange(job: JobRecord, listener: () => void): () => void {
    this.#events.on(job.job_id, listener)
    return () => this.#events.off(job.job_id, listener)
  }

  onFinish(listener: (job: JobRecord) => void): void {
    this.#events.on('finish', listener)
  }

  /** Why a new job would be refused now. Each kind has its own room, so that snapshots never keep out a build. */
  whyUnavailable(kind: JobWork['kind'] = 'build'): string | undefined {
    if (this.#phase === 'stopping' || this.#phase === 'stopped') return STOPPING.message
    const size = this.#options.limits().queue_size
    const waiting = this.withStatus('queued').filter(({ work }) => work.kind === kind)
    return waiting.length >= size
      ? `the queue is full; try again later, or raise serve.queue_size from ${size}`
      : undefined
  }

  submit(draft: JobDraft): JobRecord {
    const key = workKey(draft.work)
    const open = this.list().filter((job) => !isFinished(job))
    const twin = open.find((job) => !job.warm_up && workKey(job.work) === key)
    if (twin) throw new RequestRefusal('duplicate', `the same job is already ${twin.status}`, twin.job_id)
    const obstacle = this.whyUnavailable(draft.work.kind)
    if (obstacle) throw new RequestRefusal('unavailable', obstacle)

    const identity = { schema: 1 as const, job_id: randomBytes(16).toString('hex'), number: ++this.#lastNumber }
    const job: JobRecord = { ...identity, ...draft, status: 'queued', submitted_at: now(), kills: 0 }
    this.#options.store.save(job)
    this.#jobs.set(job.job_id, job)
    this.#logOf(job).info(`Queued ${workLabel(job.work)}`)
    for (const other of open) {
      const isInTheWay = other.warm_up && job.work.kind === 'build'
      if (isInTheWay) this.cancel(other.job_id).catch((error) => this.#logOf(other).warn(messageOf(error)))
    }
    this.#startJobs()
    return job
  }

  /** Resolves once the job has stopped. It may have succeeded in that moment. */
  async cancel(id: string): Promise<JobRecord> {
    const job = this.get(id)
    if (isFinished(job)) throw new RequestRefusal('finished', `the job has already finished: ${job.status}`, id)
    if (this.#phase !== 'working') throw new RequestRefusal('unavailable', 'the daemon is starting or stopping')
    const isFirst = !job.cancelling
    this.#update(job, { cancelling: true })
    const running = this.#running.get(laneOf(job.work))
    if (running?.job === job) {
      running.controller.abort(new ChainbakeError('other', CANCELLED.summary))
      await running.ended
    } else if (isFirst) {
      await this.#finish(job, CANCELLED)
    }
    return job
  }

  /** Starts with the jobs that the last daemon left. */
  async start(): Promise<void> {
    for (const job of this.withStatus('queued')) {
      const summary = `the daemon died ${job.kills} times during this job; check its memory, and submit the job again`
      if (job.cancelling) await this.#finish(job, CANCELLED)
      else if (job.kills >= MAX_KILLS) await this.#finish(job, { exit_code: EXIT_CODES.other, summary })
    }
    this.#phase = 'working'
    this.#forgetOldJobs()
    this.#startJobs()
  }

  /** Interrupts the running jobs, and leaves them queued. */
  async stop(): Promise<void> {
    this.#phase = 'stopping'
    const running = [...this.#running.values()]
    for (const { controller } of running) controller.abort(STOPPING)
    await Promise.all(running.map(({ ended }) => ended))
    this.#phase = 'stopped'
    for (const id of this.#jobs.keys()) this.#events.emit(id)
  }

  #logOf(job: JobRecord): Log {
    return jobLog(this.logPath(job), this.#options.logFor(job), () => this.#events.emit(job.job_id))
  }

  /** After a failed save the job may run again, which is safe: it plans again first. */
  #update(job: JobRecord, change: Partial<JobRecord>): void {
    Object.assign(job, change)
    try {
      this.#options.store.save(job)
    } catch (error) {
      this.#options.logFor(job).warn(`cannot save the job: ${messageOf(error)}`)
    }
    this.#events.emit(job.job_id)
  }

  /** A snapshot takes hours, so it runs beside the builds and does not count as one. */
  #hasRoomFor({ kind }: JobWork): boolean {
    const builds = [...this.#running.values()].filter(({ job }) => job.work.kind === 'build')
    return kind === 'snapshot' || builds.length < this.#options.limits().parallel_jobs
  }

  #timeLimitOf({ kind }: JobWork): { seconds: number; key: string } {
    const { job_timeout, snapshots } = this.#options.limits()
    if (kind === 'build') return { seconds: job_timeout, key: 'serve.job_timeout' }
    return { seconds: snapshots?.timeout ?? SNAPSHOT_DEFAULTS.timeout, key: 'serve.snapshots.timeout' }
  }

  #startJobs(): void {
    if (this.#phase !== 'working') return
    const waiting = this.withStatus('queued').filter((job) => !job.cancelling)
    for (const job of waiting.sort((a, b) => Number(b.urgent) - Number(a.urgent))) {
      const lane = laneOf(job.work)
      if (this.#running.has(lane) || !this.#hasRoomFor(job.work)) continue
      const controller = new AbortController()
      const ended = this.#run(job, controller).finally(() => {
        this.#running.delete(lane)
        this.#startJobs()
      })
      this.#running.set(lane, { job, controller, ended })
    }
  }

  async #run(job: JobRecord, controller: AbortController): Promise<void> {
    const { signal } = controller
    const log = this.#logOf(job)
    log.info(`${job.started_at ? 'Continuing' : 'Starting'} ${workLabel(job.work)}`)
    this.#update(job, { status: 'running', started_at: job.started_at ?? now() })
    const { seconds, key } = this.#timeLimitOf(job.work)
    const tooLong = new ChainbakeError('build', `the job did not end within ${duration(seconds)}; see ${key}`)
    const timer = setTimeout(() => controller.abort(tooLong), seconds * 1000)
    let result: JobResult
    try {
      result = await this.#options.run(job, { log, signal, save: (change) => this.#update(job, change) })
    } catch (error) {
      if (signal.reason === STOPPING) {
        log.info('The daemon is stopping. The job continues after its next start.')
        return this.#update(job, { status: 'queued' })
      }
      const cause = signal.aborted ? signal.reason : error
      result = { exit_code: EXIT_CODES[kindOf(cause)], summary: printable(messageOf(cause)) }
    } finally {
      clearTimeout(timer)
    }
    await this.#finish(job, result)
  }

  async #finish(job: JobRecord, result: JobResult): Promise<void> {
    const log = this.#logOf(job)
    await this.#options.beforeFinish(job, result).catch((error) => log.warn(messageOf(error)))
    const unsuccessful = job.cancelling ? 'cancelled' : 'failed'
    const status = result.exit_code === 0 ? 'succeeded' : unsuccessful
    const level = status === 'failed' ? 'error' : 'info'
    log[level](`${workLabel(job.work)} ${status}: ${result.summary}`)
    this.#update(job, { ...result, work: withoutSecrets(job.work), status, finished_at: now() })
    this.#events.emit('finish', job)
    this.#forgetOldJobs()
  }

  #forgetOldJobs(): void {
    const oldest = Date.now() - this.#options.limits().keep_days * DAY_MS
    const endOf = (job: JobRecord) => Date.parse(job.finished_at ?? '')
    const finished = this.list().filter(isFinished)
    for (const [index, job] of finished.sort((a, b) => endOf(b) - endOf(a)).entries()) {
      if (index < KEPT_JOBS && endOf(job) >= oldest) continue
      this.#jobs.delete(job.job_id)
      try {
        this.#options.store.remove(job.job_id)
      } catch (error) {
        this.#options.logFor(job).warn(`cannot remove the job's files: ${messageOf(error)}`)
      }
    }
  }
}
