import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { loadSetup, pollIntervalMs } from '../../../../src/commands/serve/settings.js'
import { loadConfig } from '../../../../src/model/config/load.js'
import { parseRequest } from '../../../../src/pipeline/plan/request.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'

const contextWith = (config) => testContext({ cwd: folderWith({ 'etc/config.toml': config }) })

async function setupOf(config, { serve = {}, poll = true, ...request } = {}) {
  const context = contextWith(config)
  const flags = {
    request: parseRequest({ config: 'etc/config.toml', registries: 'localhost:1/a', ...request }),
    poll,
    serve,
  }
  return { ...(await loadSetup(context, flags)), cwd: context.cwd }
}

test('with no settings, it listens on loopback and checks each minute', async () => {
  const setup = await setupOf('')
  expect(setup.settings).toMatchObject({ listen: '127.0.0.1:2324', queue_size: 64, parallel_jobs: 1 })
  expect(pollIntervalMs(setup, 'tide')).toBe(60_000)
})

test("the keys of Dockermint's specification take effect", async () => {
  const setup = await setupOf(`
    general = { mode = "daemon", log_level = "trace" }
    daemon = { poll_interval_secs = 300, chains.tide.poll_interval_secs = 120 }
    builder.docker_host = "unix:///run/other.sock"
    metrics = { enabled = true, listen_address = "127.0.0.1:9100", path = "/scrape" }
    saver = { data_dir = "data", retention_days = 7 }
    [grpc]
    enabled = true
    listen_address = "127.0.0.1:50051"
    auth_mode = "both"
    tls_cert_path = "a.pem"
    tls_key_path = "a.key"
    tls_ca_path = "ca.pem"`)
  expect(setup.settings).toMatchObject({
    listen: '127.0.0.1:50051',
    metrics_listen: '127.0.0.1:9100',
    metrics_path: '/scrape',
    state: join(setup.cwd, 'etc/data'),
    tls_cert: join(setup.cwd, 'etc/a.pem'),
    tls_key: join(setup.cwd, 'etc/a.key'),
    tls_client_ca: join(setup.cwd, 'etc/ca.pem'),
    keep_days: 7,
    log_level: 'debug',
  })
  expect(setup.dockermint).toMatchObject({
    needsToken: true,
    needsClientCertificate: true,
    dockerHost: 'unix:///run/other.sock',
  })
  expect(['tide', 'other'].map((id) => pollIntervalMs(setup, id))).toEqual([120_000, 300_000])
})

test("the keys of Dockermint's shipped format take effect", async () => {
  const { settings, cwd } = await setupOf(`
    log = { level = "warn", json = false }
    daemon.max_builds_per_cycle = 3
    rpc.bind = "[::1]:7200"
    database.path = "data/builds.db"`)
  const expected = { log_level: 'warn', log_format: 'text', versions_per_check: 3, listen: '[::1]:7200' }
  expect(settings).toMatchObject({ ...expected, state: join(cwd, 'etc/data') })
})

test('a server that Dockermint has turned off does not listen, and asks for nothing', async () => {
  const { settings, dockermint } = await setupOf(`
    grpc = { enabled = false, listen_address = "0.0.0.0:50051", auth_mode = "token", tls_cert_path = "" }
    metrics = { enabled = false, bind = "0.0.0.0:9100" }`)
  expect([settings.listen, settings.grpc, settings.metrics_listen]).toEqual(['127.0.0.1:2324', false, undefined])
  expect(dockermint.needsToken).toBe(false)
})

test("flags win over our keys, and ours over Dockermint's", async () => {
  const config = `
    rpc.bind = "127.0.0.1:1"
    saver.data_dir = "theirs"
    daemon = { poll_interval_secs = 1, chains.a.poll_interval_secs = 2, chains.b.poll_interval_secs = 3 }
    serve = { listen = "127.0.0.1:2", state = "ours" }
    releases.poll_interval = "4s"
    recipes.a.poll_interval = "5s"
    recipes.d.poll_interval = "0s"`
  const setup = await setupOf(config, { serve: { state: 'flag', listen: undefined } })
  expect(setup.settings).toMatchObject({ listen: '127.0.0.1:2', state: join(setup.cwd, 'flag') })
  expect(['a', 'b', 'c', 'd'].map((id) => pollIntervalMs(setup, id))).toEqual([5000, 3000, 4000, 1000])
})

test.each([
  ['daemon.poll_interval_secs = "often"', 'config.toml:1: daemon.poll_interval_secs:'],
  ['\n[rpc]\nbind = "9100"', 'config.toml:3: rpc.bind: expected HOST:PORT'],
  ['grpc.auth_mode = "none"', 'grpc.auth_mode:'],
  ['daemon.chains.tide.interval = 1', 'daemon.chains.tide.interval:'],
])('%j stops the daemon, and no other command', async (config, message) => {
  await expect(setupOf(config)).rejects.toMatchObject({ kind: 'usage', message: expect.stringContaining(message) })
  expect(await loadConfig(contextWith(config), 'etc/config.toml')).toMatchObject({ config_version: 1 })
})

test.each([
  [{ registries: '' }, 'give --registry, or --no-poll'],
  [{ force: true }, 'give force in one job'],
  [{ serve: { github_repository: 'org/images' } }, 'GH_TOKEN'],
  [{ serve: { github_repository: 'images' } }, 'OWNER/REPO'],
])('%j is refused at the start', async (flags, message) => {
  await expect(setupOf('', flags)).rejects.toMatchObject({ kind: 'usage', message: expect.stringContaining(message) })
})
