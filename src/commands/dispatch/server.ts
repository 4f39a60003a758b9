import { setTimeout as sleep } from 'node:timers/promises'
import { Code, ConnectError } from '@connectrpc/connect'
import { connectToDaemon, type DaemonAddress, type DaemonConnection } from '../../adapters/grpc/client.js'
import { type Job, JobStatus, type LogLine } from '../../adapters/grpc/generated/jobs.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError, EXIT_CODES, messageOf } from '../../core/errors.js'
import { networkTimeoutMs, TransientError } from '../../core/retry.js'
import type { PlanRequest } from '../../pipeline/plan/request.js'

const RECONNECT_PAUSE_MS = 1000
/** How many network timeouts a restarting daemon may be away. */
const TIMEOUTS_TO_RETURN = 4

export interface DispatchedJob {
  schema: 1
  job_id: string
  url: string
  /** These are null, or empty, for a job that was not followed. */
  status: string | null
  exit_code: number | null
  summary: string | null
  images: { tag: string; status: string; digest: string | null; tags: string[] }[]
}

async function submit(context: Context, daemon: DaemonConnection, request: PlanRequest): Promise<string> {
  const { recipes, ref, latest, since, platforms, force, dryRun } = request
  const flavours = Object.fromEntries(
    Object.entries(request.flavours).map(([name, values]) => [name, values.join(',')]),
  )
  const build = { recipe: recipes[0], ref, latest, since, flavours, platforms, force, dryRun }
  const options = { signal: context.signal, timeoutMs: networkTimeoutMs(context.env) }
  try {
    const { jobId } = await daemon.jobs.submitJob({ work: { case: 'build', value: build } }, options)
    return jobId
  } catch (error) {
    context.signal.throwIfAborted()
    const { code, metadata, rawMessage } = ConnectError.from(error)
    const twin = metadata.get('job-id')
    if (code !== Code.AlreadyExists || !twin) throw daemon.errorOf(error)
    context.log.info(`No new job is needed: ${rawMessage}.`)
    return twin
  }
}

function show({ log }: Context, { level, message }: LogLine): void {
  if (level === 'progress' || level === 'warn' || level === 'error') log[level](message)
  else log.info(message)
}

/** A job outlasts a restart of the daemon, so this connects again and continues at the next line. */
async function follow(context: Context, daemon: DaemonConnection, jobId: string): Promise<Job> {
  const { signal } = context
  const patienceMs = networkTimeoutMs(context.env) * TIMEOUTS_TO_RETURN
  let skip = 0
  let lostAt: number | undefined
  while (true) {
    let fault: ChainbakeError = new TransientError('other', 'the log ended before the job did')
    try {
      for await (const { event } of daemon.jobs.followJob({ jobId, skip }, { signal })) {
        lostAt = undefined
        if (event.case === 'job') return event.value
        if (event.case !== 'line') continue
        skip += 1
        show(context, event.value)
      }
    } catch (error) {
      signal.throwIfAborted()
      fault = daemon.errorOf(error)
    }
    if (!(fault instanceof TransientError)) throw fault
    if (lostAt === undefined) context.log.info('The connection was lost. Waiting for the daemon to return.')
    lostAt ??= performance.now()
    if (performance.now() - lostAt > patienceMs) throw fault
    await sleep(RECONNECT_PAUSE_MS, undefined, { signal })
  }
}

function resultOf({ status, exitCode = EXIT_CODES.other, summary, images }: Job) {
  return {
    status: (JobStatus[status] ?? 'unknown').toLowerCase(),
    exit_code: exitCode,
    summary,
    images: images.map((image) => ({
      tag: image.tag,
      status: image.status,
      digest: image.digest || null,
      tags: image.tags,
    })),
  }
}

/** Gives a job to a daemon, and with `wait` follows it until it ends. Cancelling leaves it running. */
export async function dispatchJob(
  context: Context,
  options: DaemonAddress & { request: PlanRequest; wait: boolean },
): Promise<DispatchedJob> {
  if (options.request.recipes.length !== 1) {
    throw new ChainbakeError('usage', 'a job of a daemon has one recipe; name exactly one, by its id')
  }
  const daemon = await connectToDaemon(context, options)
  try {
    const jobId = await submit(context, daemon, options.request)
    const started = { schema: 1 as const, job_id: jobId, url: `${daemon.origin}/v1/jobs/${encodeURIComponent(jobId)}` }
    context.log.info(`The job is ${started.url}`)
    if (!options.wait) return { ...started, status: null, exit_code: null, summary: null, images: [] }
    const job = await follow(context, daemon, jobId).catch((error) => {
      const cause = context.signal.aborted ? context.signal.reason : error
      throw new ChainbakeError('other', `cannot follow the job: ${messageOf(cause)}\nIt continues at ${started.url}`)
    })
    return { ...started, ...resultOf(job) }
  } finally {
    daemon.close()
  }
}
