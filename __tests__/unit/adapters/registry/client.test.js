import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, describe, expect, test } from '@jest/globals'
import { registryClient } from '../../../../src/adapters/registry/client.js'
import { describeImage, platformImage } from '../../../../src/adapters/registry/image.js'
import { redact } from '../../../../src/core/secrets.js'
import { IMPATIENT, startFaultyProxy } from '../../../faults/proxy.js'
import { testContext } from '../../context.js'
import { closing, serve } from '../../servers.js'
import { startFakeRegistry } from './fake-registry.js'

const folder = mkdtempSync(join(tmpdir(), 'registry-client-'))
afterAll(() => rmSync(folder, { recursive: true }))

const clientWith = (env, options) => registryClient(testContext({ env: { ...IMPATIENT, ...env } }), options)
const tokenCalls = (registry) => registry.requests.filter(({ url }) => url.startsWith('/token'))

async function imageConfig(client, image, platform) {
  const { digest } = (await describeImage(client, image)).platforms.find((each) => each.platform === platform)
  return (await platformImage(client, image, digest)).config
}

async function setUp(options) {
  const registry = await closing(startFakeRegistry(options))
  const digest = registry.addImage('a/gaia:v1', { annotations: { note: 'x' }, config: { Env: ['A=b'] } })
  return { registry, digest, image: `${registry.host}/a/gaia:v1`, client: clientWith(registry.env) }
}

async function behindProxy(options) {
  const { registry } = await setUp(options)
  const proxy = await closing(startFaultyProxy(registry.url))
  const client = clientWith({ CHAINBAKE_REGISTRY_AUTH: `${proxy.host}=user:registry-password` })
  return { registry, proxy, client, image: `${proxy.host}/a/gaia:v1` }
}

describe('logging in', () => {
  test.each([undefined, 'basic', 'bearer'])('reads an image with auth %s', async (auth) => {
    const { client, image, digest } = await setUp({ auth })
    expect(await describeImage(client, image)).toMatchObject({
      digest,
      annotations: { note: 'x' },
      platforms: [{ platform: 'linux/amd64' }, { platform: 'linux/arm64' }],
    })
    expect((await imageConfig(client, image, 'linux/arm64')).config.Env).toEqual(['A=b'])
    expect(await client.headManifest(`${image}-other`)).toBeUndefined()
  })

  test('1,000 look-ups share one challenge, one token and a few connections', async () => {
    const { registry, client, image } = await setUp({ auth: 'bearer' })
    let connections = 0
    registry.server.on('connection', () => connections++)
    await Promise.all(Array.from({ length: 1000 }, (_, index) => client.headManifest(`${image}.${index}`)))
    expect(registry.requests).toHaveLength(1002)
    expect(connections).toBeLessThan(40)
  })

  test.each([{ tokenUses: 1 }, { tokenSeconds: 0.001 }])('renews a token that ran out: %j', async (options) => {
    const { registry, client, image, digest } = await setUp({ auth: 'bearer', ...options })
    for (let round = 0; round < 5; round++) expect((await client.headManifest(image)).digest).toBe(digest)
    expect(tokenCalls(registry).length).toBeGreaterThan(1)
  })

  test('a wrong password is tried once, and reported with the fix', async () => {
    const { registry, image } = await setUp({ auth: 'bearer' })
    const client = clientWith({ CHAINBAKE_REGISTRY_AUTH: `${registry.host}=user:wrong-password` })
    await expect(client.headManifest(image)).rejects.toThrow(/HTTP 401.*that the login for .* is valid/)
    await expect(client.headManifest(image)).rejects.toMatchObject({ kind: 'registry' })
    expect(tokenCalls(registry)).toHaveLength(1)
  })

  test('a repository that is hidden until it exists is absent to its publisher alone', async () => {
    const { registry, client } = await setUp({ auth: 'bearer', hidesMissing: true, anonymousPull: true })
    const missing = `${registry.host}/a/new:v1`
    const publishesTo = [`${registry.host}/a`]
    await expect(client.headManifest(missing)).rejects.toThrow('HTTP 401')
    await expect(clientWith({}, { publishesTo }).headManifest(missing)).rejects.toThrow('docker login')
    expect(await clientWith(registry.env, { publishesTo }).headManifest(missing)).toBeUndefined()
  })

  test('asks for the scope that a challenge names, as Azure wants for a list of tags', async () => {
    const { client, image } = await setUp({ auth: 'bearer', tagsAction: 'metadata_read' })
    expect(await client.listTags(image)).toEqual(['v1'])
  })

  const auth = Buffer.from('user:registry-password').toString('base64')
  test.each([
    ['a password', (host) => ({ auths: { [`http://${host}/v1/`]: { auth } } })],
    ['an identity token', (host) => ({ auths: { [host]: { identitytoken: 'refresh-token' } } })],
    ['a helper', (host) => ({ credHelpers: { [host]: 'test' }, credsStore: 'missing' })],
    ['a store', () => ({ credsStore: 'test' })],
  ])("uses %s from Docker's config", async (_name, configFor) => {
    const { registry, image, digest } = await setUp({ auth: 'bearer', identityToken: 'refresh-token' })
    const helper = `#!/bin/sh\n[ "$(cat)" = ${registry.host} ] && echo '{"Username":"<token>","Secret":"refresh-token"}'`
    writeFileSync(join(folder, 'docker-credential-test'), helper, { mode: 0o755 })
    writeFileSync(join(folder, 'config.json'), JSON.stringify(configFor(registry.host)))
    const client = clientWith({ DOCKER_CONFIG: folder, PATH: `${folder}:${process.env.PATH}` })
    expect((await client.headManifest(image)).digest).toBe(digest)
    expect(redact(registry.requests.at(-1).headers.authorization)).toBe('Bearer ***')
  })
})

describe('failures', () => {
  test.each([400, 401, 403, 429, 500, 503])('HTTP %i is never read as absent', async (status) => {
    const { proxy, client, image } = await behindProxy({ auth: 'bearer' })
    proxy.inject({ path: /manifests|tags/, status })
    await expect(client.headManifest(image)).rejects.toThrow(`HTTP ${status}`)
    await expect(describeImage(client, image)).rejects.toThrow(`HTTP ${status}`)
    await expect(client.listTags(image)).rejects.toThrow(`HTTP ${status}`)
  })

  test('a registry that is down is not tried anew for every image', async () => {
    const { proxy, client, image } = await behindProxy()
    proxy.inject({ status: 503 })
    for (const tag of [1, 2, 3]) await expect(client.headManifest(`${image}.${tag}`)).rejects.toThrow('HTTP 503')
    expect(proxy.requests).toHaveLength(3)
  })

  test('a 404 of the token service is not a missing image', async () => {
    const { proxy, client, image } = await behindProxy({ auth: 'bearer' })
    proxy.inject({ path: /token/, status: 404 })
    await expect(client.headManifest(image)).rejects.toThrow('cannot log in')
  })

  test('content that does not match its digest is refused', async () => {
    const { proxy, client, image } = await behindProxy()
    const { digest } = await client.headManifest(image)
    proxy.inject({ path: /blobs/, fault: 'corrupt' })
    await expect(imageConfig(client, image, 'linux/amd64')).rejects.toThrow('does not match its digest')
    proxy.inject({ path: /manifests/, status: 200, body: '{"schemaVersion":2,"manifests":[]}' })
    await expect(client.getManifest(`${image}@${digest}`)).rejects.toThrow('does not match its digest')
  })

  test('a manifest over 4 MiB is refused', async () => {
    const { proxy, client, image } = await behindProxy()
    proxy.inject({ path: /manifests/, status: 200, body: Buffer.alloc(5 * 1024 * 1024) })
    await expect(client.getManifest(image)).rejects.toThrow('more than the limit')
  })

  test('a config that claims over 128 MiB is refused unread', async () => {
    const { proxy, client, image } = await behindProxy()
    const blob = { digest: `sha256:${'0'.repeat(64)}`, size: 128 * 1024 * 1024 + 1 }
    await expect(client.getBlob(image, blob)).rejects.toThrow('larger than the 128 MiB')
    expect(proxy.requests).toEqual([])
  })

  test('a list of tags that never ends is refused', async () => {
    const { proxy, client, image } = await behindProxy()
    const rule = proxy.inject({ path: /tags/, status: 200, headers: { link: '<list>; rel="next"' }, body: '{}' })
    await expect(client.listTags(image)).rejects.toThrow('more than 1000 pages')
    expect(rule.hits).toBe(1000)
  })

  test('no other host gets the login: not by a redirect, its challenge, a next page or an upload URL', async () => {
    const { proxy, client, image } = await behindProxy({ auth: 'basic' })
    const other = await serve((_request, response) =>
      response.writeHead(401, { 'www-authenticate': `Bearer realm="${other.url}/token"` }).end(),
    )
    proxy.inject({ path: /uploads/, status: 202, headers: { location: `${other.url}/upload` } })
    proxy.inject({ path: /blobs/, status: 307, headers: { location: `${other.url}/blob` } })
    proxy.inject({ path: /tags/, status: 200, headers: { link: `<${other.url}/page>; rel="next"` }, body: '{}' })
    await expect(imageConfig(client, image, 'linux/amd64')).rejects.toThrow('HTTP 401')
    await expect(client.listTags(image)).rejects.toThrow('HTTP 401')
    await expect(client.putBlob(image, { digest: 'd', size: 1 }, Buffer.from('x'))).rejects.toThrow('HTTP 401')
    expect(other.requests.map(({ url, headers }) => [url, headers.authorization])).toEqual([
      ['/blob', undefined],
      ['/page', undefined],
      ['/upload?digest=d', undefined],
    ])
  })
})

test('lists every page of tags, and none of a missing repository', async () => {
  const { registry, client, image } = await setUp({ pageSize: 2 })
  for (const tag of ['v2', 'v3', 'v4', 'v5']) registry.addImage(`a/gaia:${tag}`)
  expect(await client.listTags(image)).toEqual(['v1', 'v2', 'v3', 'v4', 'v5'])
  expect(await client.listTags(`${registry.host}/none`)).toEqual([])
})

test("a bare manifest has its config's platform", async () => {
  const { client, image } = await setUp()
  const [, arm] = (await describeImage(client, image)).platforms
  expect((await describeImage(client, `${image}@${arm.digest}`)).platforms).toEqual([arm])
})
