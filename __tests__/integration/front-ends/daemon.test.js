import { randomUUID } from 'node:crypto'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { afterEach, expect, test } from '@jest/globals'
import { startFaultyProxy } from '../../faults/proxy.js'
import { createRepo, inspectRaw, lab, listTags, run } from '../../lab/index.js'
import { closing, serve } from '../../unit/servers.js'
import { jsonLines, startDaemon, until } from '../daemon.js'
import { AMD64, header, project, scriptRecipe } from '../project.js'

const TOKEN = 'canary-api-token'
const GRPC_CLIENT = fileURLToPath(new URL('../../lab/client/jobs-over-grpc.py', import.meta.url))
const WRITE_TOOL = "printf '#!/bin/sh\\n' > tool"

const started = []
afterEach(() => Promise.all(started.splice(0).map((daemon) => daemon.stop())))

const release = (tag) => ({ tag, files: { VERSION: `${tag} ${randomUUID()}` } })

/** A project whose recipe `tool` builds a repository of its own. */
function toolProject(tags, { command = WRITE_TOOL, config } = {}) {
  const repo = createRepo('tool', [{ files: { README: 'tool' } }, ...tags.map(release)])
  const recipe = scriptRecipe(command).replace(header(undefined, 'tool'), header(repo.url, 'tool'))
  const made = project(recipe, { id: 'tool', config })
  async function start(args = [], env = {}) {
    const registry = args.includes('--registry') ? [] : ['--registry', made.registry]
    const daemon = await startDaemon(made.cwd, [...registry, ...AMD64, ...args], { env })
    started.push(daemon)
    return daemon
  }
  return { ...made, repo, start }
}

async function curl(url, ...args) {
  const { code, stdout } = await run('curl', ['--silent', '--write-out', '%{http_code}', ...args, url])
  return { code, status: Number(stdout.slice(-3)), lines: jsonLines(stdout.slice(0, -3)) }
}

async function grpc({ url }, method, request, env = { TOKEN }) {
  const args = [GRPC_CLIENT, new URL(url).host, method, JSON.stringify(request)]
  const { code, stdout, stderr } = await run(join(lab.home, 'opt/grpc/bin/python'), args, { env })
  if (code !== 0) throw new Error(stderr)
  return jsonLines(stdout)
}

function gate() {
  let resolve
  const promise = new Promise((done) => {
    resolve = done
  })
  return { promise, resolve }
}

const through = (proxy, { registry }) => ['--registry', registry.replace(lab.registry.host, proxy.host)]
const loginFor = ({ host }) => ({
  CHAINBAKE_REGISTRY_AUTH: `${host}=${lab.registry.username}:${lab.registry.password}`,
})

test('a new tag is published with no request, after a fault that is announced once', async () => {
  const messages = []
  const webhook = await serve(async (request, response) => {
    messages.push((await json(request)).text)
    response.end()
  })
  // The BuildKit is reached as one on another machine is.
  const { endpoint, ca, cert, key } = lab.buildkit.tls
  const remote = toolProject([], {
    config: `[releases]\npoll_interval = "1s"\n[builder]\nendpoint = "${endpoint}"\nca_cert = "${ca}"\ncert = "${cert}"\nkey = "${key}"`,
  })
  const daemon = await remote.start([], { CHAINBAKE_WEBHOOK_URL: `${webhook.url}/hook/secret` })
  await until(async () => (await daemon.metric('chainbake_serve_checks_total')) >= 3)
  expect(messages).toEqual([expect.stringContaining('has no tags')])
  expect(daemon.log().filter(({ level }) => level === 'error')).toHaveLength(1)

  remote.repo.addReleases(release('v1.0.0'))
  const { job } = await daemon.follow((await daemon.jobFor('v1.0.0')).job_id)
  expect(job).toMatchObject({ origin: 'poll', status: 'succeeded', exit_code: 0, summary: '1 published' })
  expect((await listTags(remote.repository)).sort()).toEqual(['latest', 'v1.0.0'])
  expect(messages).toEqual([expect.any(String), expect.stringContaining('tool:v1.0.0 published')])

  const checks = await daemon.metric('chainbake_serve_checks_total')
  await until(async () => (await daemon.metric('chainbake_serve_checks_total')) >= checks + 2)
  expect(await daemon.jobs()).toHaveLength(1)
  const { text } = await daemon.call('GET', '/metrics')
  expect(text).toContain('chainbake_build_success{recipe="tool"} 1\n')
  expect(text).toContain('chainbake_check_success{recipe="tool"} 1\n')
  expect(text).toContain('chainbake_serve_jobs_total{status="succeeded"} 1\n')
})

test("jobs come from curl, from Python's gRPC and from dispatch", async () => {
  const tool = toolProject(['v1.0.0', 'v1.1.0'])
  const env = { CHAINBAKE_API_TOKEN: TOKEN }
  // The registry holds the first job back until all is checked that needs a job in the queue.
  const proxy = await closing(startFaultyProxy(`http://${lab.registry.host}`))
  const { promise: opened, resolve: open } = gate()
  proxy.inject({ before: () => opened })
  const daemon = await tool.start(['--no-poll', ...through(proxy, tool)], { ...env, ...loginFor(proxy) })
  const jobs = `${daemon.url}/v1/jobs`
  const bearer = ['--header', `Authorization: Bearer ${TOKEN}`]
  const body = ['--data', '{"recipe": "tool", "ref": "v1.0.0"}']

  expect(await curl(jobs, ...body, '--header', 'Authorization: Bearer wrong')).toMatchObject({ status: 401 })
  const accepted = await curl(jobs, ...body, ...bearer)
  expect(accepted).toMatchObject({ status: 201, lines: [{ job_id: expect.stringMatching(/^[0-9a-f]{32}$/) }] })
  const [{ job_id }] = accepted.lines
  expect(await curl(jobs, ...body, '--user', `any:${TOKEN}`)).toMatchObject({ status: 409, lines: [{ job_id }] })

  const build = (ref) => ({ build: { recipe: 'tool', ref } })
  expect(await grpc(daemon, 'SubmitJob', build('v1.1.0'), { TOKEN: 'wrong' })).toMatchObject([
    { code: 'UNAUTHENTICATED' },
  ])
  expect(await grpc(daemon, 'SubmitJob', build('v1.0.0'))).toMatchObject([{ code: 'ALREADY_EXISTS', job_id }])
  const [second] = await grpc(daemon, 'SubmitJob', build('v1.1.0'))
  expect(second.queue_depth).toBe(1)
  const [third] = await grpc(daemon, 'SubmitJob', build('main'))
  expect(await grpc(daemon, 'CancelJob', { job_id: third.job_id })).toMatchObject([
    { job: { status: 'JOB_STATUS_CANCELLED' } },
  ])
  open()

  const { lines } = await curl(`${jobs}/${job_id}/log`, ...bearer)
  expect(lines.at(-1).job).toMatchObject({ status: 'succeeded', outcome: { images: [{ tag: 'tool:v1.0.0' }] } })
  const events = await grpc(daemon, 'FollowJob', { job_id: second.job_id })
  expect(events.map(({ line }) => line?.level)).toContain('progress')
  expect(events.at(-1).job).toMatchObject({
    status: 'JOB_STATUS_SUCCEEDED',
    exit_code: 0,
    images: [{ status: 'published' }],
  })
  expect((await listTags(tool.repository)).sort()).toEqual(['latest', 'v1.0.0', 'v1.1.0'])

  const missing = await tool.run(['dispatch', 'tool', '--ref', 'v9.0.0', '--server', daemon.url], env)
  expect(missing).toMatchObject({ code: 5, stderr: expect.stringContaining('has no tag, branch or commit "v9.0.0"') })
  const refused = await tool.run(['dispatch', 'tool', '--server', daemon.url], { CHAINBAKE_API_TOKEN: 'wrong-token' })
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('refused the token') })
  const [listed] = await grpc(daemon, 'ListJobs', {})
  expect(listed.jobs.map(({ build }) => build.ref)).toEqual(['v9.0.0', 'main', 'v1.1.0', 'v1.0.0'])
  const { code, stderr } = await daemon.stop()
  expect(code).toBe(0)
  expect(stderr).not.toContain(TOKEN)
})

test('a forced job is published once, although the daemon is killed, stopped, and killed after the tag is written', async () => {
  // The build asks this server, and the job reports to it. Each request waits for ever, or is answered.
  const seen = []
  const held = new Set(['/build', '/hook/secret'])
  const server = await serve(({ url }, response) => {
    seen.push(url)
    if (!held.has(url)) response.end()
  })
  const reached = (url, times) => until(() => seen.filter((each) => each === url).length >= times)
  const [host, port] = server.host.split(':')
  const ask = `bash -c 'exec 3<>/dev/tcp/${host}/${port}; printf "GET /build HTTP/1.0\\r\\n\\r\\n" >&3; grep -q 200 <&3'`
  const tool = toolProject(['v1.0.0'], { command: `${ask} && ${WRITE_TOOL}` })
  const proxy = await closing(startFaultyProxy(`http://${lab.registry.host}`))
  const env = { ...loginFor(proxy), CHAINBAKE_WEBHOOK_URL: `${server.url}/hook/secret` }
  const flags = ['--no-poll', '--builder', lab.buildkit.socket, ...through(proxy, tool)]
  const first = await tool.start(flags, env)
  const restart = () => tool.start([...flags, '--listen', new URL(first.url).host], env)

  const client = tool.run(['dispatch', 'tool', '--ref', 'v1.0.0', '--force', '--json', '--server', first.url])
  await reached('/build', 1)
  const waiting = await first.json('POST', '/v1/jobs', { recipe: 'tool', ref: 'v1.0.0' })
  await first.stop('SIGKILL')
  // The step fails with its connection, and with it the buildx that the killed daemon left.
  server.server.closeAllConnections()

  const scratch = join(tool.cwd, 'state/serve/tmp')
  const { name } = JSON.parse(readFileSync(join(scratch, readdirSync(scratch)[0], 'builder.json'), 'utf8'))
  const hasBuilder = async () => (await run('docker', ['buildx', 'inspect', name])).code === 0
  expect(await hasBuilder()).toBe(true)

  const second = await restart()
  await reached('/build', 2)
  expect(await hasBuilder()).toBe(false)
  expect(await second.stop()).toMatchObject({ code: 0 })
  server.server.closeAllConnections()

  held.delete('/build')
  const third = await restart()
  await reached('/hook/secret', 1)
  const published = await inspectRaw(`${tool.repository}:v1.0.0`)
  await third.stop('SIGKILL')

  const fourth = await restart()
  const { code, stdout, stderr } = await client
  expect([code, JSON.parse(stdout).status]).toEqual([0, 'succeeded'])
  expect(stderr.match(/^(Starting|Continuing) tool/gm)).toEqual(['Starting tool', ...Array(3).fill('Continuing tool')])
  expect(stderr).toContain('replaced before the job was interrupted')
  const { job } = await fourth.follow(waiting.job_id)
  expect(job).toMatchObject({ status: 'succeeded', outcome: { skipped: [{ reason: 'already published' }] } })
  expect(
    proxy.requests.filter(({ method, url }) => method === 'PUT' && url.endsWith('/manifests/v1.0.0')),
  ).toHaveLength(1)
  expect(await inspectRaw(`${tool.repository}:v1.0.0`)).toEqual(published)
  expect(readdirSync(scratch)).toEqual([])
})

test('with TLS, a client needs a certificate from the right CA, and the token', async () => {
  const tool = toolProject(['v1.0.0'])
  const { ca, cert, key } = lab.buildkit.tls
  const [otherCert, otherKey] = ['other.pem', 'other.key'].map((name) => join(tool.cwd, name))
  const selfSigned = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=other'.split(' ')
  await run('openssl', [...selfSigned, '-out', otherCert, '-keyout', otherKey])
  const own = ['--tls-cert', join(lab.home, 'pki/buildkitd.pem'), '--tls-key', join(lab.home, 'pki/buildkitd.key')]
  const env = { CHAINBAKE_API_TOKEN: TOKEN }
  const daemon = await tool.start(['--no-poll', ...own, '--tls-client-ca', ca], env)
  const status = async (...args) => (await curl(`${daemon.url}/v1/status`, '--cacert', ca, ...args)).status
  const login = ['--user', `:${TOKEN}`]

  expect(await status(...login, '--cert', cert, '--key', key)).toBe(200)
  expect(await status(...login, '--cert', cert, '--key', key, '--http1.1')).toBe(200)
  expect(await status('--cert', cert, '--key', key)).toBe(401)
  expect(await status(...login, '--cert', otherCert, '--key', otherKey)).toBe(0)
  expect(await status(...login)).toBe(0)
  expect(await grpc(daemon, 'ListJobs', {}, { TOKEN, CA: ca, CERT: cert, KEY: key })).toEqual([{}])
  const stranger = { TOKEN, CA: ca, CERT: otherCert, KEY: otherKey }
  expect(await grpc(daemon, 'ListJobs', {}, stranger)).toMatchObject([{ code: 'UNAVAILABLE' }])

  const dispatch = (...args) => tool.run(['dispatch', 'tool', '--ref', 'v9', '--server', daemon.url, ...args], env)
  expect(await dispatch('--tls-ca', ca, '--tls-cert', cert, '--tls-key', key)).toMatchObject({ code: 5 })
  const wrongClient = await dispatch('--tls-ca', ca, '--tls-cert', otherCert, '--tls-key', otherKey)
  expect(wrongClient).toMatchObject({ code: 1, stderr: expect.stringContaining('--tls-cert') })
  const wrongServer = await dispatch('--tls-ca', otherCert, '--tls-cert', cert, '--tls-key', key)
  expect(wrongServer).toMatchObject({ code: 2, stderr: expect.stringContaining('--tls-ca') })
})

test("it takes a Dockermint config's settings, and refuses a second daemon and an open address", async () => {
  const tool = toolProject([])
  const config = '[daemon]\npoll_interval_secs = 1\n[metrics]\nbind = "127.0.0.1:0"\npath = "/scrape"\n'
  writeFileSync(join(tool.cwd, 'chainbake.toml'), `version = 1\n${config}`)
  const daemon = await tool.start()
  await until(async () => (await daemon.metric('chainbake_serve_checks_total')) >= 3)
  const metricsUrl = daemon
    .log()
    .find(({ message }) => message.startsWith('Metrics are on'))
    .message.split(' ')
    .at(-1)
  expect(await (await fetch(`${metricsUrl}/scrape`)).text()).toContain('chainbake_serve_recipes 1\n')
  expect((await fetch(`${metricsUrl}/v1/jobs`)).status).toBe(404)

  // The state folder is in use, so that even a broken guard could not listen there.
  const another = async (listen) => {
    const { code, stderr } = await tool.run(['serve', '--no-poll', '--state', 'state', '--listen', listen])
    return { code, ...jsonLines(stderr).at(-1) }
  }
  expect(await another('127.0.0.1:0')).toMatchObject({
    code: 2,
    message: expect.stringContaining('another daemon uses'),
  })
  expect(await another('0.0.0.0:0')).toMatchObject({ code: 2, message: expect.stringContaining('refusing to listen') })
})
