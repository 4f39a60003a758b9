// Answers that hosted registries are reported to give.
import { describe, expect, test } from '@jest/globals'
import { registryClient } from '../../../../src/adapters/registry/client.js'
import { accessAdvice } from '../../../../src/adapters/registry/errors.js'
import { digestOf } from '../../../../src/adapters/registry/manifest.js'
import { IMPATIENT, startFaultyProxy } from '../../../faults/proxy.js'
import { testContext } from '../../context.js'
import { closing } from '../../servers.js'
import { startFakeRegistry } from './fake-registry.js'

const errors = (code, message) => JSON.stringify({ errors: [{ code, message }] })
const RATE_LIMIT = {
  status: 403,
  body: errors('DENIED', 'permission_denied: Error from intermediary: You have exceeded a secondary rate limit.'),
}
const BLOB = Buffer.from('a blob')

async function setUp(env) {
  const registry = await closing(startFakeRegistry({ auth: 'bearer' }))
  registry.addImage('a/gaia:v1')
  const proxy = await closing(startFaultyProxy(registry.url))
  const login = { CHAINBAKE_REGISTRY_AUTH: `${proxy.host}=user:registry-password` }
  const context = testContext({ env: { ...IMPATIENT, CHAINBAKE_RETRY_DELAY: '0.001', ...login, ...env } })
  const client = registryClient(context, { publishesTo: [`${proxy.host}/a`] })
  const image = `${proxy.host}/a/gaia:v1`
  async function readAndWrite() {
    await client.headManifest(image)
    await client.putBlob(image, { digest: digestOf(BLOB), size: BLOB.length }, BLOB)
    await client.putManifest(`${image}-copy`, await client.getManifest(image))
  }
  return { registry, proxy, context, client, image, readAndWrite }
}

describe("GHCR's temporary faults", () => {
  test.each([
    ['a rate limit at the token service', { path: /token/, ...RATE_LIMIT }],
    ['a rate limit on HEAD, which has no body', { path: /manifests/, ...RATE_LIMIT }],
    ['a rate limit on an upload', { method: 'PUT', path: /uploads/, ...RATE_LIMIT }],
    ['a 403 with no reason on an upload', { method: 'POST', status: 403 }],
    ['a 403 with no reason on a manifest', { method: 'PUT', path: /manifests/, status: 403 }],
    ['an unknown blob', { method: 'PUT', path: /manifests/, status: 404, body: errors('BLOB_UNKNOWN') }],
    ['an unknown upload', { method: 'PUT', path: /uploads/, status: 404, body: errors('BLOB_UPLOAD_UNKNOWN') }],
  ])('%s is tried again', async (_name, fault) => {
    const { registry, proxy, readAndWrite } = await setUp()
    const rule = proxy.inject({ ...fault, times: 2 })
    await readAndWrite()
    expect([rule.hits, registry.repository('a/gaia').tags.has('v1-copy')]).toEqual([2, true])
  })

  test.each([RATE_LIMIT, { status: 403, headers: { 'retry-after': '600' } }])(
    'a lasting rate limit is not blamed on permissions, and is not a missing image: %j',
    async (fault) => {
      const { proxy, client, image } = await setUp()
      proxy.inject({ path: /manifests/, ...fault })
      await expect(client.headManifest(image)).rejects.toThrow(/403.*; its rate limit is reached, so try again later$/)
    },
  )

  test('the pause after a rate limit is 60 times the usual one', async () => {
    const { proxy, context, client, image } = await setUp({ CHAINBAKE_RETRY_DELAY: '0.005' })
    proxy.inject({ path: /manifests/, ...RATE_LIMIT, times: 1 })
    await client.getManifest(image)
    expect(context.lines).toEqual([expect.stringMatching(/^info: Trying again in 0\.[345] s/)])
  })

  test('a denial with a reason is not tried again', async () => {
    const { proxy, readAndWrite } = await setUp()
    const rule = proxy.inject({ method: 'POST', status: 403, body: errors('DENIED', 'write_package') })
    await expect(readAndWrite()).rejects.toThrow(/write_package.*has this permission/)
    expect(rule.hits).toBe(1)
  })
})

test('the advice for ECR names what its push policy lacks', () => {
  expect(accessAdvice('111122223333.dkr.ecr.eu-west-1.amazonaws.com')).toContain('ecr:GetDownloadUrlForLayer')
})

test('DOCKER_AUTH_CONFIG is used when there is no other login', async () => {
  const registry = await closing(startFakeRegistry({ auth: 'basic' }))
  const digest = registry.addImage('gaia:v1')
  const authConfig = (password) => JSON.stringify({ auths: { [registry.host]: { auth: btoa(`user:${password}`) } } })
  const lookUp = (env) => registryClient(testContext({ env })).headManifest(`${registry.host}/gaia:v1`)
  expect(await lookUp({ DOCKER_AUTH_CONFIG: authConfig('registry-password') })).toMatchObject({ digest })
  expect(await lookUp({ ...registry.env, DOCKER_AUTH_CONFIG: authConfig('read-only') })).toMatchObject({ digest })
})
