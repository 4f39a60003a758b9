import { once } from 'node:events'
import type { Writable } from 'node:stream'
import { followJob } from '../../commands/serve/follow.js'
import type { JobRecord } from '../../commands/serve/job.js'
import { RequestRefusal } from '../../commands/serve/refusal.js'
import type { BuildService } from '../../commands/serve/service.js'
import type { Log } from '../../core/context.js'
import { type AccessRules, authenticate } from './access.js'
import type { ApiHandler, ApiRequest, ApiResponse } from './listener.js'
import { metricsText } from './metrics.js'
import { readJson, sendError, sendJson, sendText } from './replies.js'
import { jobDetails, jobSummary, queueView, statusView } from './views.js'

interface HttpCall {
  service: BuildService
  request: ApiRequest
  response: ApiResponse
  query: URLSearchParams
  jobId: string
}

type HttpAction = (call: HttpCall) => void | Promise<void>

/** By path, then by method. */
type HttpRoutes = Map<string, Map<string, HttpAction>>

async function submit({ service, request, response }: HttpCall): Promise<void> {
  const { job_id } = await service.submit(await readJson(request))
  response.setHeader('location', `/v1/jobs/${job_id}`)
  sendJson(response, 201, { job_id, queue_depth: service.queue.depth })
}

function list({ service, response }: HttpCall): void {
  sendJson(response, 200, { ...queueView(service), jobs: service.queue.list().map(jobSummary) })
}

async function* logLines({ queue }: BuildService, job: JobRecord, skip: number, signal: AbortSignal) {
  try {
    for await (const event of followJob(queue, job, { skip, signal })) {
      const value = event.job ? { job: jobDetails(event.job) } : event.line
      yield value ? `${JSON.stringify(value)}\n` : '\n'
    }
  } catch (error) {
    if (!(error instanceof RequestRefusal)) throw error
    yield `${JSON.stringify({ error: error.message })}\n`
  }
}

async function follow({ service, response, query, jobId }: HttpCall): Promise<void> {
  const job = service.queue.get(jobId)
  const skip = query.get('skip') ?? '0'
  if (!/^\d+$/.test(skip)) throw new RequestRefusal('invalid', 'skip: expected a number of lines')
  const controller = new AbortController()
  const { signal } = controller
  response.once('close', () => controller.abort())
  response.setHeader('content-type', 'application/x-ndjson')
  // Not with `pipeline`, which waits for ever when an HTTP/2 stream is closed while it is full.
  const stream: Writable = response
  for await (const line of logLines(service, job, Number(skip), signal)) {
    if (!stream.write(line)) await once(stream, 'drain', { signal })
  }
  stream.end()
}

function health({ response }: HttpCall): void {
  sendJson(response, 200, { status: 'ok' })
}

function readiness({ service, response }: HttpCall): void {
  const obstacle = service.queue.whyUnavailable()
  if (obstacle) throw new RequestRefusal('unavailable', obstacle)
  sendJson(response, 200, { status: 'ok' })
}

async function metrics({ service, response }: HttpCall): Promise<void> {
  sendText(response, 200, 'text/plain; version=0.0.4; charset=utf-8', await metricsText(service))
}

function routesOf(table: Record<string, Record<string, HttpAction>>): HttpRoutes {
  return new Map(Object.entries(table).map(([path, actions]) => [path, new Map(Object.entries(actions))]))
}

const JOB_ROUTES = routesOf({
  '/v1/jobs': { GET: list, POST: submit },
  '/v1/job': { GET: list, POST: submit },
  '/v1/jobs/ID': {
    GET: ({ service, response, jobId }) => sendJson(response, 200, jobDetails(service.queue.get(jobId))),
    DELETE: async ({ service, response, jobId }) =>
      sendJson(response, 200, jobDetails(await service.queue.cancel(jobId))),
  },
  '/v1/jobs/ID/log': { GET: follow },
  '/v1/status': { GET: ({ service, response }) => sendJson(response, 200, statusView(service)) },
})

/** Without `rules`, it has only the routes that need no token. */
export function httpHandler(log: Log, service: BuildService, rules?: AccessRules): ApiHandler {
  const reading = (action: HttpAction) => ({ GET: action, HEAD: action })
  const openRoutes = routesOf({
    [service.project.setup.settings.metrics_path]: reading(metrics),
    '/metrics': reading(metrics),
    '/healthz': reading(health),
    // Dockermint's name.
    '/health': reading(health),
    '/readyz': reading(readiness),
  })

  async function answer(request: ApiRequest, response: ApiResponse): Promise<void> {
    const [path = '', search] = (request.url ?? '').split('?', 2)
    const [, jobId = '', rest = ''] = /^\/v1\/jobs\/([^/]+)(.*)$/.exec(path) ?? []
    let actions = openRoutes.get(path)
    if (!actions && rules) {
      authenticate(rules, request.headers)
      actions = JOB_ROUTES.get(jobId ? `/v1/jobs/ID${rest}` : path)
    }
    if (!actions) throw new RequestRefusal('unknown', 'there is no such path')
    const action = actions.get(request.method ?? '')
    if (action) return action({ service, request, response, jobId, query: new URLSearchParams(search) })
    const allowed = [...actions.keys()].join(', ')
    response.setHeader('allow', allowed)
    sendJson(response, 405, { error: `this path takes only ${allowed}` })
  }

  return (request, response) =>
    answer(request, response).catch((error) => {
      if (response.headersSent) throw error
      sendError(log, response, error)
    })
}
