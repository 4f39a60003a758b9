import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { afterAll, expect, test } from '@jest/globals'
import { chainbake, createRepo, runWorkflow, scratchDir, uniqueName, uniquePrefix } from '../../lab/index.js'
import { startSigstore } from '../../sigstore/stand-in.js'
import { createProject } from '../operator.js'
import { header, scriptRecipe } from '../project.js'
import { afterLegs, proxiedRegistry } from '../publishing.js'

const REKOR = 'rekor.sigstore.dev'

const servers = []
afterAll(() => Promise.all(servers.map((server) => server.close())))

/** Takes notifications, and answers everything else with a 500. */
async function startWebhook() {
  const messages = []
  const server = createServer(async (request, response) => {
    if (request.method === 'POST') messages.push((await json(request)).content)
    response.writeHead(request.method === 'POST' ? 200 : 500).end()
  })
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  servers.push({ close: () => new Promise((resolve) => server.close(resolve).closeAllConnections()) })
  return { url: `http://127.0.0.1:${server.address().port}`, messages }
}

/** Publishes v1.0.0 while `breakSigning` holds. Later runs plan from a recipe whose only release is that one. */
async function publishedUnsigned(settings, breakSigning) {
  const [sigstore, place, webhook] = await Promise.all([
    startSigstore(scratchDir('sigstore')),
    proxiedRegistry(),
    startWebhook(),
  ])
  servers.push(sigstore)
  const repo = createRepo(uniqueName('node'), [{ tag: 'v1.0.0', files: { README: 'node' } }])
  const config = `[notifier]\nlevel = "failures_only"\n[attestations]\n${settings}`
  const { cwd } = await afterLegs(place, 'v1.0.0', { config, commit: repo.commitOf('v1.0.0') })
  mkdirSync(join(cwd, 'recipes'))
  writeFileSync(
    join(cwd, 'recipes/node.toml'),
    scriptRecipe().replace(header(undefined, 'tool'), header(repo.directUrl, 'tool')),
  )
  const env = {
    ...place.env,
    ...sigstore.env,
    CHAINBAKE_NETWORK_TIMEOUT: '60',
    CHAINBAKE_WEBHOOK_URL: `${webhook.url}/hooks/secret`,
  }
  async function run(...args) {
    webhook.messages.length = 0
    place.proxy.requests.length = 0
    const { code, stdout, stderr } = await chainbake([...args, '--state', 'state', '--json'], { cwd, env })
    expect({ code, stderr }).toMatchObject({ code: 0 })
    return { ...JSON.parse(stdout), stderr }
  }
  breakSigning({ sigstore, proxy: place.proxy })
  const first = await run('merge', '--plan', 'plan.json', '--records', 'records')
  const later = (command, ...flags) => run(command, '--registry', place.registry, ...flags)
  return { sigstore, place, webhook, first, later, cwd }
}

test.concurrent('an image that could not be signed is a warning, and a later run signs that digest alone', async () => {
  const { sigstore, place, webhook, first, later, cwd } = await publishedUnsigned('', ({ sigstore }) => {
    sigstore.faults.refusedBy = REKOR
  })
  const [{ status, digest, platforms }] = first.images
  expect([status, sigstore.stored]).toEqual(['published', []])
  expect(first.stderr).toMatch(/warning: node:v1.0.0: Not signed: error creating tlog entry/)
  expect(webhook.messages).toEqual([expect.stringMatching(/1 published, 1 not signed.*⚠️ node:v1.0.0.*Not signed/s)])

  // A scheduled check waits, as after a failed build.
  expect((await later('plan', '--scheduled')).unsigned).toBeUndefined()
  const idleRequests = place.proxy.requests.length
  const path = join(cwd, 'state/unsigned.json')
  writeFileSync(path, readFileSync(path, 'utf8').replace(/"at":\d+/, `"at":${Date.now() - 16 * 60_000}`))
  expect(await later('plan', '--scheduled')).toMatchObject({ legs: [], unsigned: [{ digest }] })
  expect(place.proxy.requests.length).toBeLessThanOrEqual(idleRequests)
  expect((await later('plan', '--dry-run', '--no-pin')).unsigned).toBeUndefined()

  expect(await later('build')).toMatchObject({ images: [], lateSignatures: [{ status: 'unsigned' }] })
  expect(webhook.messages).toEqual([])

  // Someone else replaces the tag in the meantime.
  const push = place.push()
  await push.index([await push.image('linux/amd64'), await push.image('linux/arm64')], { tag: 'v1.0.0' })
  sigstore.faults.refusedBy = undefined
  expect(await later('build')).toMatchObject({ images: [], lateSignatures: [{ status: 'signed', digest }] })
  const subjects = sigstore.stored.map((bundle) => `sha256:${sigstore.verify(bundle).subject[0].digest.sha256}`)
  expect(subjects).toEqual([digest, ...platforms.map((platform) => platform.digest)])
  expect(place.proxy.requests.filter(({ method }) => !['GET', 'HEAD'].includes(method))).toEqual([])
  expect(webhook.messages).toEqual([expect.stringContaining('node:v1.0.0 is now signed')])
  expect((await later('plan')).unsigned).toBeUndefined()
})

test.concurrent('a later run signs only what is missing', async () => {
  const { sigstore, first, later } = await publishedUnsigned('push_signatures = true', ({ proxy }) => {
    // The first two uploads are of the provenance's bundle.
    proxy.inject({ method: 'POST', after: 2, times: 1, status: 400 })
  })
  const [{ platforms, unsigned, warnings }] = first.images
  expect([unsigned.missing, warnings]).toEqual([[platforms[0].digest], [expect.stringContaining('is not attached')]])
  expect(await later('build')).toMatchObject({ lateSignatures: [{ status: 'signed' }] })
  expect(sigstore.stored).toHaveLength(4)
})

test.concurrent('an image that was deleted is not tried again', async () => {
  const { place, webhook, first, later } = await publishedUnsigned('', ({ sigstore }) => {
    sigstore.faults.refusal = { status: 403, message: 'Resource not accessible by integration' }
  })
  expect(first.images[0].warnings).toEqual([expect.stringContaining('needs the permission "attestations: write"')])
  place.proxy.inject({ path: new RegExp(first.images[0].digest), status: 404 })
  expect(await later('build')).toMatchObject({ lateSignatures: [{ status: 'abandoned' }] })
  expect(webhook.messages).toEqual([expect.stringContaining('no longer in the registry')])
  expect((await later('plan')).unsigned).toBeUndefined()
})

test("the workflow's merge job tries again with nothing to build, even while another recipe is broken", async () => {
  const webhook = await startWebhook()
  const project = await createProject({
    '.gitignore': 'dist\n',
    'chainbake.toml': `registries = ["${uniquePrefix()}"]\nplatforms = ["amd64"]\n[attestations]\nsbom = false\n`,
    'recipes/tool.toml': scriptRecipe(),
  })
  await project.init()
  const options = {
    cwd: project.cwd,
    workflow: '.github/workflows/chainbake-dispatch.yml',
    cacheDir: scratchDir('actions-cache'),
    env: {
      ACTIONS_ID_TOKEN_REQUEST_URL: webhook.url,
      ACTIONS_ID_TOKEN_REQUEST_TOKEN: 'unused',
      CHAINBAKE_RETRIES: '0',
    },
    secrets: { CHAINBAKE_WEBHOOK_URL: `${webhook.url}/hooks/secret`, GITHUB_TOKEN: 'unused-token' },
  }
  const { code, log } = await runWorkflow(options)
  expect({ code, log }).toMatchObject({ code: 0 })
  expect(webhook.messages.splice(0)).toEqual([expect.stringContaining('GitHub gave the job no identity token')])

  project.write({ 'recipes/broken.toml': 'not a recipe' })
  const { jobs } = await runWorkflow(options)
  const [plan, merge] = ['plan', 'merge'].map((id) => jobs.find((job) => job.id === id))
  expect(plan).toMatchObject({ result: 'failure', stepOutputs: { legs: '0', unsigned: '1' } })
  expect(merge).toMatchObject({ result: 'success', summary: expect.stringContaining('a later run tries again') })
  expect([merge.stepOutputs, webhook.messages]).toEqual([{}, [expect.stringContaining('broken failed')]])
})
