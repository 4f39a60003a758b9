// The command and the daemon, with a converter that BuildKit builds. The first test builds it for the others.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, beforeAll, expect, test } from '@jest/globals'
import { sendFile } from '../../faults/file-server.js'
import { outputOf } from '../../lab/client/commands.js'
import { chainbake, lab, repoRoot, run, scratchDir } from '../../lab/index.js'
import { serve } from '../../unit/servers.js'
import { jsonLines, startDaemon, until } from '../daemon.js'

const DATABASES = ['application.db', 'snapshots/metadata.db']
const STATE = '{"height":"7"}\n'
const root = scratchDir('convert')
const home = join(root, 'home')
const cache = { XDG_CACHE_HOME: join(root, 'cache') }
// No program is found, so this is a host without Docker and without Go.
const bareHost = { ...cache, PATH: '' }
let snapshot

const convert = (cwd, args, env = bareHost) => chainbake(['convert', ...args], { cwd, env })
const shell = (cwd, script) => outputOf('bash', ['-eo', 'pipefail', '-c', script], { cwd })

async function converted(cwd, args, env) {
  const { code, stdout, stderr } = await convert(cwd, [...args, '--json'], env)
  expect({ code, stderr }).toMatchObject({ code: 0 })
  const result = JSON.parse(stdout)
  expect(result.databases.map(({ keys }) => keys)).toEqual([1000, 1000])
  return { ...result, printed: stdout + stderr }
}

function expectPebble(data) {
  expect(readFileSync(join(data, 'priv_validator_state.json'), 'utf8')).toBe(STATE)
  for (const name of DATABASES) expect(readdirSync(join(data, name)).join()).toMatch(/\.sst.*marker\.format-version/)
}

beforeAll(async () => {
  const writer = join(repoRoot, '__tests__/integration/commands/write-leveldb.go')
  const env = { GOPROXY: `file://${lab.home}/gomod/cache/download`, CGO_ENABLED: '0' }
  const folders = DATABASES.map((name) => join(home, 'data', name))
  await outputOf('go', ['run', writer, ...folders], { cwd: join(repoRoot, 'converter'), env })
  writeFileSync(join(home, 'data/priv_validator_state.json'), STATE)
  await shell(home, 'mkdir wasm; echo code > wasm/contract; tar -c data wasm | lz4 > ../snapshot')
  snapshot = readFileSync(join(root, 'snapshot'))
})

test('the first run builds the converter with a pinned Go, and says what to change', async () => {
  const { code, stdout, stderr } = await convert(root, ['home/data', '--out', 'first'], cache)
  expect({ code, stderr }).toMatchObject({ code: 0, stderr: expect.stringMatching(/golang:1\.\d+-bookworm@sha256:/) })
  expect(stderr).toMatch(/^Converting: 100% of .*^Comparing: 100% of /ms)
  expect(stdout).toContain('snapshots/metadata.db: 1000 keys')
  expect(stdout).toContain('config/config.toml: db_backend = "pebbledb"')
  expectPebble(join(root, 'first'))
})

test('a converter that was built elsewhere is static, and writes an archive that tar unpacks in a home', async () => {
  const cwd = scratchDir('elsewhere')
  expect(await convert(cwd, ['--build-converter', 'program', '--platform', 'x86_64'], {})).toMatchObject({ code: 0 })
  expect(await shell(cwd, 'readelf --dynamic program')).toContain('no dynamic section')
  const env = { PATH: '', XDG_CACHE_HOME: cwd, CHAINBAKE_CONVERTER: 'program' }
  await converted(cwd, [join(home, 'data'), '--out', 'new/out.tar.zst'], env)
  expect(readdirSync(join(cwd, 'new'))).toEqual(['out.tar.zst'])
  await shell(cwd, 'zstd -dc new/out.tar.zst | tar -x')
  expectPebble(join(cwd, 'data'))
})

test('a module that differs from go.sum is not compiled', async () => {
  const cwd = scratchDir('package')
  for (const name of ['dist', 'converter']) cpSync(join(repoRoot, name), join(cwd, name), { recursive: true })
  await shell(cwd, `sed -i -E '/pierrec/ s/h1:.*/h1:${'A'.repeat(43)}=/' converter/go.sum`)
  const { code, stderr } = await run(process.execPath, ['dist/cli/index.js', 'convert', '--build-converter', 'a'], {
    cwd,
  })
  expect({ code, stderr }).toMatchObject({ code: 6, stderr: expect.stringContaining('checksum mismatch') })
  expect(existsSync(join(cwd, 'a'))).toBe(false)
})

test('an archive keeps its layout, and may fill an empty folder', async () => {
  const cwd = scratchDir('archive')
  mkdirSync(join(cwd, 'out'))
  const { warnings } = await converted(cwd, [join(root, 'snapshot'), '--out', 'out'])
  expect(warnings.join()).toContain('its own priv_validator_state.json')
  expect(readdirSync(cwd)).toEqual(['out'])
  expect(readFileSync(join(cwd, 'out/wasm/contract'), 'utf8')).toBe('code\n')
  expectPebble(join(cwd, 'out/data'))
})

test('a cut-off archive and one over a limit leave nothing', async () => {
  const cwd = scratchDir('refused')
  // With no length, HTTP cannot show that the reply is cut off.
  const server = await serve((_, response) => response.writeHead(200).end(snapshot.subarray(0, -20)))
  for (const [args, code, message] of [
    [[server.url], 5, 'damaged or cut off'],
    [[join(root, 'snapshot'), '--max-size', '1kB'], 2, 'more than 1.0 kB'],
    [[join(root, 'snapshot'), '--max-entries', '3'], 2, 'more than 3 entries'],
  ]) {
    const result = await convert(cwd, [...args, '--out', 'out'])
    expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringContaining(message) })
    expect(readdirSync(cwd)).toEqual([])
  }
})

test('an interrupted download resumes, and its secrets are not printed', async () => {
  const cwd = scratchDir('url')
  const file = { content: snapshot, bytesPerReply: 2000 }
  const server = await serve((request, response) => sendFile(request, response, file))
  const args = [`http://me:canary@${server.host}/latest?key=canary`, '--out', 'out.zip', '--verbose']
  const first = convert(cwd, args)
  await until(() => statSync(join(cwd, 'out.zip.chainbake/download/archive'), { throwIfNoEntry: false })?.size === 2000)
  first.child.kill('SIGINT')
  expect(await first).toMatchObject({ code: 1, stderr: expect.not.stringContaining('canary') })
  expect(readdirSync(cwd)).toEqual(['out.zip.chainbake'])

  file.bytesPerReply = undefined
  const { printed, source } = await converted(cwd, args)
  expect(printed).not.toContain('canary')
  expect(source).toBe(`${server.url}/latest`)
  expect(server.requests.map(({ headers }) => headers.range)).toEqual([undefined, 'bytes=2000-'])
  await shell(cwd, 'unzip -q out.zip')
  expectPebble(join(cwd, 'data'))
})

const daemons = []
afterEach(() => Promise.all(daemons.splice(0).map((daemon) => daemon.stop())))

async function grpc({ url }, method, request) {
  const args = [
    join(repoRoot, '__tests__/lab/client/jobs-over-grpc.py'),
    new URL(url).host,
    method,
    JSON.stringify(request),
  ]
  return jsonLines(await outputOf(join(lab.home, 'opt/grpc/bin/python'), args))[0]
}

test("the daemon converts snapshots only from its config's hosts, and a job outlasts a kill", async () => {
  const cwd = scratchDir('daemon')
  const file = { content: snapshot, bytesPerReply: 2000 }
  const unlisted = await serve((_, response) => response.end())
  const messages = []
  const webhook = await serve((request, response) =>
    request.on('data', (text) => messages.push(String(text))).on('end', () => response.end()),
  )
  const server = await serve((request, response) => {
    if (request.url === '/moved.tar') response.writeHead(302, { location: unlisted.url }).end()
    else sendFile(request, response, file)
  })
  const configure = (enabled) =>
    writeFileSync(
      join(cwd, 'chainbake.toml'),
      `[serve.snapshots]\nenabled = ${enabled}\nhosts = ["${server.host}"]\nfolder = "results"`,
    )
  async function start() {
    const env = { CHAINBAKE_NETWORK_TIMEOUT: '600', CHAINBAKE_WEBHOOK_URL: webhook.url }
    daemons.push(await startDaemon(cwd, ['--no-poll'], { env }))
    return daemons.at(-1)
  }
  configure(false)
  let daemon = await start()
  const post = (url) => daemon.call('POST', '/v1/jobs', { url })
  const url = `${server.url}/tide_7.tar.lz4?key=canary&a=1`
  expect(await post(url)).toMatchObject({ status: 400, text: expect.stringContaining('serve.snapshots.enabled') })

  configure(true)
  const accepted = await until(async () => {
    const reply = await post(url)
    return reply.status === 201 && JSON.parse(reply.text)
  })
  const { job_id } = accepted
  expect(accepted).toEqual({ job_id: expect.stringMatching(/^[0-9a-f]{32}$/), queue_depth: 0 })
  expect((await post(`${unlisted.url}/a.tar`)).status).toBe(400)
  const again = await post(`${server.url}/a/../tide_7.tar.lz4?a=1&key=canary#b`)
  expect(again).toMatchObject({ status: 409, text: expect.stringContaining(job_id) })
  const current = { job_id, url: `${server.url}/tide_7.tar.lz4`, submitted_at: expect.any(String) }
  expect(await daemon.json('GET', '/v1/job')).toMatchObject({ queue_depth: 0, current })
  const moved = await grpc(daemon, 'SubmitJob', { snapshot: { url: `${server.url}/moved.tar` } })
  expect(moved).toMatchObject({ queue_depth: 1 })

  await until(() => server.requests.length > 0)
  const killed = await daemon.stop('SIGKILL')
  file.bytesPerReply = undefined
  daemon = await start()
  const { job, lines } = await daemon.follow(job_id)
  const name = `tide_7-pebbledb-${job_id}.tar.lz4`
  expect(job).toMatchObject({ status: 'succeeded', output: join(cwd, 'results', name), outcome: { format: 'tar.lz4' } })
  expect((await grpc(daemon, 'GetJob', { job_id })).job).toMatchObject({
    snapshot: { url: current.url },
    output: job.output,
  })
  await shell(cwd, `lz4 -dc results/${name} | tar -x`)
  expectPebble(join(cwd, 'data'))

  const refused = (await daemon.follow(moved.job_id)).job
  expect(refused).toMatchObject({ status: 'failed', output: null, summary: expect.stringContaining(unlisted.host) })
  expect(unlisted.requests).toEqual([])

  Object.assign(file, { bytesPerReply: 2000 })
  const cancelled = JSON.parse((await post(url)).text)
  await until(() => readdirSync(join(cwd, 'results')).length === 2)
  expect(await daemon.json('DELETE', `/v1/jobs/${cancelled.job_id}`)).toMatchObject({ status: 'cancelled' })
  expect(readdirSync(join(cwd, 'results'))).toEqual([name])
  expect(messages).toEqual([
    expect.stringContaining('converted a snapshot'),
    expect.stringContaining('could not convert'),
  ])
  expect(JSON.stringify([killed.stderr, daemon.log(), job, lines, messages])).not.toContain('canary')
})
