import type { MessageInitShape } from '@bufbuild/protobuf'
import { Code, ConnectError, type HandlerContext, type ServiceImpl } from '@connectrpc/connect'
import { compressionGzip, connectNodeAdapter } from '@connectrpc/connect-node'
import { type JobSchema, JobService, JobStatus, type SubmitJobRequest } from '../../adapters/grpc/generated/jobs.js'
import { followJob } from '../../commands/serve/follow.js'
import { finishedOutput, type JobRecord, type JobWork, workLabel } from '../../commands/serve/job.js'
import { type RefusalReason, RequestRefusal } from '../../commands/serve/refusal.js'
import type { BuildService } from '../../commands/serve/service.js'
import type { Log } from '../../core/context.js'
import { type AccessRules, authenticate } from './access.js'
import type { ApiHandler } from './listener.js'
import { internalFault, MAX_BODY_BYTES } from './replies.js'

const CODES: Record<RefusalReason, Code> = {
  invalid: Code.InvalidArgument,
  unauthenticated: Code.Unauthenticated,
  unknown: Code.NotFound,
  duplicate: Code.AlreadyExists,
  finished: Code.FailedPrecondition,
  'too-large': Code.ResourceExhausted,
  unavailable: Code.Unavailable,
}

const STATUSES: Record<JobRecord['status'], JobStatus> = {
  queued: JobStatus.QUEUED,
  running: JobStatus.RUNNING,
  succeeded: JobStatus.SUCCEEDED,
  failed: JobStatus.FAILED,
  cancelled: JobStatus.CANCELLED,
}

type JobMessage = MessageInitShape<typeof JobSchema>

function workMessage(work: JobWork): JobMessage['work'] {
  if (work.kind === 'snapshot') return { case: 'snapshot', value: { url: workLabel(work) } }
  const { recipe, ref, latest, since, platforms, force, dry_run: dryRun } = work
  const flavours = Object.fromEntries(Object.entries(work.flavours).map(([name, values]) => [name, values.join(',')]))
  return { case: 'build', value: { recipe, ref, latest, since, flavours, platforms, force, dryRun } }
}

function jobMessage(job: JobRecord): JobMessage {
  return {
    jobId: job.job_id,
    status: STATUSES[job.status],
    origin: job.origin,
    submittedAt: job.submitted_at,
    startedAt: job.started_at,
    finishedAt: job.finished_at,
    exitCode: job.exit_code,
    summary: job.summary,
    images: job.outcome?.images.map(({ tag, status, digest, tags }) => ({ tag, status, digest, tags })),
    runUrl: job.github_run?.url,
    output: finishedOutput(job),
    work: workMessage(job.work),
  }
}

/** As the body of the HTTP API, so that one check serves both. */
function submissionOf({ work }: SubmitJobRequest) {
  if (work.case === undefined) throw new RequestRefusal('invalid', 'the job is empty; set "build" or "snapshot"')
  if (work.case === 'snapshot') return { url: work.value.url }
  const { recipe, ref, latest, since, flavours, platforms, force, dryRun } = work.value
  return { recipe, ref, latest: latest || undefined, since, flavours, platforms, force, dry_run: dryRun }
}

function implementation(log: Log, service: BuildService, rules: AccessRules): ServiceImpl<typeof JobService> {
  const { queue } = service
  const admit = ({ requestHeader, url }: HandlerContext) =>
    authenticate(rules, { ...Object.fromEntries(requestHeader), host: new URL(url).host })

  function statusError(error: unknown): ConnectError {
    if (!(error instanceof RequestRefusal)) return new ConnectError(internalFault(log, error), Code.Internal)
    return new ConnectError(error.message, CODES[error.reason], error.jobId ? { 'job-id': error.jobId } : {})
  }

  function unary<In, Out>(answer: (request: In) => Out | Promise<Out>) {
    return async (request: In, call: HandlerContext) => {
      try {
        admit(call)
        return await answer(request)
      } catch (error) {
        throw statusError(error)
      }
    }
  }

  return {
    submitJob: unary(async (request: SubmitJobRequest) => {
      const job = await service.submit(submissionOf(request))
      return { jobId: job.job_id, queueDepth: queue.depth }
    }),
    listJobs: unary(() => ({ queueDepth: queue.depth, jobs: queue.list().map(jobMessage) })),
    getJob: unary(({ jobId }) => ({ job: jobMessage(queue.get(jobId)) })),
    cancelJob: unary(async ({ jobId }) => ({ job: jobMessage(await queue.cancel(jobId)) })),
    async *followJob({ jobId, skip }, call) {
      try {
        admit(call)
        for await (const { line, job } of followJob(queue, queue.get(jobId), { skip, signal: call.signal })) {
          if (job) yield { event: { case: 'job', value: jobMessage(job) } }
          else if (line) yield { event: { case: 'line', value: line } }
          else yield {}
        }
      } catch (error) {
        if (!call.signal.aborted) throw statusError(error)
      }
    },
  }
}

export function grpcHandler(log: Log, service: BuildService, rules: AccessRules): ApiHandler {
  const adapter = connectNodeAdapter({
    routes: (router) => router.service(JobService, implementation(log, service, rules)),
    connect: false,
    grpcWeb: false,
    readMaxBytes: MAX_BODY_BYTES,
    acceptCompression: [compressionGzip],
  })
  return async (request, response) => adapter(request, response)
}
