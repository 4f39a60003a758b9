import { once } from 'node:events'
import { request as httpRequest } from 'node:http'
import { connect as connectHttp2 } from 'node:http2'
import { connect } from 'node:net'
import { describe, expect, test } from '@jest/globals'
import { connectToDaemon } from '../../../../src/adapters/grpc/client.js'
import { parseSubmission } from '../../../../src/commands/serve/submission.js'
import { grpcHandler } from '../../../../src/front-ends/daemon/grpc.js'
import { httpHandler } from '../../../../src/front-ends/daemon/http.js'
import { listen } from '../../../../src/front-ends/daemon/listener.js'
import { eventually, manualQueue } from '../../commands/serve/queues.js'
import { testContext } from '../../context.js'
import { closing } from '../../servers.js'

const TOKEN = 'canary-api-token'
const bearer = { authorization: `Bearer ${TOKEN}` }

async function api({ rules = { token: TOKEN }, handlerOf = httpHandler, timeoutMs = 120_000, ...limits } = {}) {
  const { queue, runs, settings } = await manualQueue(limits)
  const { log } = testContext()
  const service = {
    queue,
    watcher: { recipes: new Map(), checks: 0 },
    finishedJobs: new Map(),
    project: { setup: { settings }, watched: new Map() },
    metricsFile: () => '',
    submit: async (body) =>
      queue.submit({ work: parseSubmission(body, { recipes: ['tide'] }), origin: 'api', urgent: false }),
  }
  const address = { host: '127.0.0.1', port: 0 }
  const { url } = await closing(listen(log, { address, handler: handlerOf(log, service, rules), timeoutMs }))
  async function call(method, path, body, headers = bearer) {
    const reply = await fetch(url + path, { method, headers, body, duplex: 'half' })
    const text = await reply.text()
    return { status: reply.status, text, body: reply.headers.get('content-type').endsWith('/json') && JSON.parse(text) }
  }
  const submit = (ref) => call('POST', '/v1/jobs', JSON.stringify({ recipe: 'tide', ref }))
  return { url, port: Number(new URL(url).port), queue, runs, call, submit }
}

test('jobs are submitted, listed, read, followed and cancelled', async () => {
  const { call, submit, runs } = await api()
  const { job_id } = (await submit('v1')).body
  const second = await submit('v2')
  expect(second).toMatchObject({ status: 201, body: { queue_depth: 1 } })
  const current = { job_id, recipe: 'tide', ref: 'v1', status: 'running', submitted_at: expect.any(String) }
  expect((await call('GET', '/v1/jobs')).body).toMatchObject({
    queue_depth: 1,
    current,
    jobs: [{ ref: 'v2' }, current],
  })
  expect((await call('GET', '/v1/status')).body).toMatchObject({
    version: '0.1.0',
    uptime_seconds: expect.any(Number),
    current,
  })

  const path = `/v1/jobs/${second.body.job_id}`
  expect(await call('DELETE', path)).toMatchObject({ status: 200, body: { status: 'cancelled' } })
  expect(await call('DELETE', path)).toMatchObject({ status: 409 })
  expect(await call('GET', path)).toMatchObject({ status: 200, body: { status: 'cancelled', exit_code: 1 } })

  const following = call('GET', `/v1/jobs/${job_id}/log?skip=2`)
  runs[0].log.progress('compiling')
  await runs[0].end()
  const lines = (await following).text.trim().split('\n').map(JSON.parse)
  expect(lines).toMatchObject([{ message: 'compiling' }, { level: 'info' }, { job: { job_id, exit_code: 0 } }])
})

test('a duplicate gets 409, a large body 413, and a full queue 503', async () => {
  const { call, submit } = await api({ queue_size: 1 })
  const { job_id } = (await submit('v1')).body
  expect(await submit('v1')).toMatchObject({ status: 409, body: { job_id } })
  const padded = (bytes) => '{"recipe": "tide"}'.padEnd(bytes)
  expect((await call('POST', '/v1/jobs', padded(65_537))).status).toBe(413)
  expect((await call('POST', '/v1/jobs', new Blob([padded(1_000_000)]).stream())).status).toBe(413)
  expect((await call('GET', '/readyz')).status).toBe(200)
  expect((await call('POST', '/v1/job', padded(65_536))).status).toBe(201)
  expect(await submit('v2')).toMatchObject({
    status: 503,
    body: { error: expect.stringContaining('the queue is full') },
  })
  expect([(await call('GET', '/readyz')).status, (await call('GET', '/healthz')).status]).toEqual([503, 200])
})

test.each([
  ['POST', '/v1/jobs', '{"recipe": ', 400],
  ['POST', '/v1/jobs', '{"url": "https://example.invalid/a.tar"}', 400],
  ['POST', '/v1/jobs', '\ufeff{"recipe": "tide"}\r\n', 201],
  ['GET', '/v1/jobs/constructor', undefined, 404],
  ['GET', '/v1/jobs/..%2F..%2Fx/log', undefined, 404],
  ['GET', '/v2', undefined, 404],
  ['PUT', '/v1/jobs', '{}', 405],
])('%s %s with %j gets %i', async (method, path, body, status) => {
  expect((await (await api()).call(method, path, body)).status).toBe(status)
})

test('only the health checks and metrics need no token', async () => {
  const { call } = await api()
  const statusOf = async (path, authorization) =>
    (await call('GET', path, undefined, authorization ? { authorization } : {})).status
  for (const path of ['/healthz', '/readyz', '/metrics']) expect(await statusOf(path)).toBe(200)
  for (const path of ['/v1/jobs', '/v1/status', '/v1/jobs/x', '/v1/jobs/x/log']) expect(await statusOf(path)).toBe(401)
  const wrong = ['Bearer', TOKEN, `Bearer ${TOKEN}x`, `Bearer ${TOKEN.slice(0, -1)}`, `Basic ${btoa(`${TOKEN}:`)}`]
  for (const header of wrong) expect(await statusOf('/v1/jobs', header)).toBe(401)
  for (const header of [`bearer ${TOKEN}`, `Basic ${btoa(`me:${TOKEN}`)}`])
    expect(await statusOf('/v1/jobs', header)).toBe(200)
})

test.each([
  [{}, 200],
  [{ host: 'localhost:2324' }, 200],
  [{ host: '[::1]:2324' }, 200],
  [{ origin: 'https://page.example.invalid' }, 401],
  [{ host: 'page.example.invalid' }, 401],
])('without a token, the headers %j get %i', async (headers, status) => {
  const { url } = await api({ rules: {} })
  const [reply] = await once(httpRequest(`${url}/v1/jobs`, { headers, agent: false }).end(), 'response')
  expect(reply.resume().statusCode).toBe(status)
})

test('each gRPC call needs the token, and has the limits of HTTP', async () => {
  const { url } = await api({ handlerOf: grpcHandler, queue_size: 1 })
  const connectWith = (token) =>
    closing(connectToDaemon(testContext({ env: { CHAINBAKE_API_TOKEN: token } }), { server: url }))
  const { jobs } = await connectWith(TOKEN)
  const submit = (ref) => jobs.submitJob({ work: { case: 'build', value: { recipe: 'tide', ref } } })
  const { jobId } = await submit('v1')
  await submit('v2')
  await expect(submit('v3')).rejects.toThrow('[unavailable] the queue is full')
  await expect(submit('v'.repeat(70_000))).rejects.toThrow('[resource_exhausted]')
  await expect(jobs.submitJob({})).rejects.toThrow('[invalid_argument]')
  await expect(jobs.getJob({ jobId: 'x' })).rejects.toThrow('[not_found]')
  expect((await jobs.getJob({ jobId })).job).toMatchObject({ jobId, work: { value: { ref: 'v1' } } })

  const stranger = (await connectWith('wrong-token')).jobs
  for (const name of ['submitJob', 'listJobs', 'getJob', 'cancelJob']) {
    await expect(stranger[name]({ jobId })).rejects.toThrow('[unauthenticated]')
  }
  await expect(stranger.followJob({ jobId })[Symbol.asyncIterator]().next()).rejects.toThrow('[unauthenticated]')
})

describe('a slow client is dropped', () => {
  const closed = (stream) => new Promise((resolve) => stream.on('error', () => {}).once('close', resolve))
  const post = `POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer ${TOKEN}\r\n`

  test.each([
    ['that sends nothing', '', ''],
    ['whose headers never end', `${post}X-Slow: `, 'a'],
    ['whose body never ends', `${post}Content-Length: 60000\r\n\r\n`, ' '],
    ['that opens HTTP/2 and asks nothing', 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n', ''],
  ])(
    '%s',
    async (_, start, drip) => {
      const { port, queue } = await api({ timeoutMs: 200 })
      const socket = connect(port, '127.0.0.1').resume()
      socket.write(start)
      const dripping = setInterval(() => socket.write(drip), 20)
      await closed(socket)
      clearInterval(dripping)
      expect(queue.list()).toEqual([])
    },
    30_000,
  )

  test('whose gRPC message never ends', async () => {
    const { url, queue } = await api({ timeoutMs: 200, handlerOf: grpcHandler })
    const session = connectHttp2(url)
    const headers = {
      ':method': 'POST',
      ':path': '/chainbake.v1.JobService/SubmitJob',
      'content-type': 'application/grpc',
    }
    const stream = session.request({ ...headers, ...bearer }).resume()
    stream.write(Buffer.of(0, 0, 0, 200, 0))
    const dripping = setInterval(() => stream.writable && stream.write('a'), 20)
    await Promise.all([closed(stream), closed(session)])
    clearInterval(dripping)
    expect(queue.list()).toEqual([])
  }, 30_000)

  test('that does not read the log, and its listener goes with it', async () => {
    const { url, queue, runs } = await api({ timeoutMs: 500 })
    const work = parseSubmission({ recipe: 'tide' }, { recipes: ['tide'] })
    const { job_id } = queue.submit({ work, origin: 'api', urgent: false })
    for (let n = 0; n < 100; n++) runs[0].log.progress('x'.repeat(10_000))
    const listeners = []
    const onChange = queue.onChange.bind(queue)
    queue.onChange = (...args) => {
      const off = onChange(...args)
      listeners.push('added')
      return () => listeners.push(off() && 'removed')
    }
    const session = connectHttp2(url).on('error', () => {})
    session.request({ ':path': `/v1/jobs/${job_id}/log`, ...bearer }).on('error', () => {})
    await eventually(() => listeners.length > 1)
    session.destroy()
    expect(new Set(listeners)).toEqual(new Set(['added', 'removed']))
  })
})
