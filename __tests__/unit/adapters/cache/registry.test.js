import { createServer } from 'node:http'
import { afterEach, describe, expect, jest, test } from '@jest/globals'
import { autoBackend } from '../../../../src/adapters/cache/auto-backend.js'
import { cacheBackend, cacheLoginsFor } from '../../../../src/adapters/cache/choice.js'
import { whyPrivate } from '../../../../src/adapters/cache/privacy.js'
import { registryBackend } from '../../../../src/adapters/cache/registry-backend.js'
import { registryClient } from '../../../../src/adapters/registry/client.js'
import { IMPATIENT, startFaultyProxy } from '../../../faults/proxy.js'
import { testContext } from '../../context.js'
import { plannedImage } from '../../pipeline/merge/plans.js'
import { closing } from '../../servers.js'
import { startFakeRegistry } from '../registry/fake-registry.js'

const HOUR = 3_600_000
const NAME = 'acme/chainbake-cache'
const SCOPE = 'node-linux-amd64-go1'
const errors = (code) => JSON.stringify({ errors: [{ code }] })

afterEach(() => jest.restoreAllMocks())

function wait(hours) {
  const later = Date.now() + hours * HOUR
  jest.spyOn(Date, 'now').mockReturnValue(later)
}

async function setUp(options) {
  const registry = await closing(startFakeRegistry({ auth: 'bearer', ...options }))
  const proxy = await closing(startFaultyProxy(registry.url))
  const env = { ...IMPATIENT, CHAINBAKE_REGISTRY_AUTH: `${proxy.host}=user:registry-password` }
  const context = testContext({ env })
  const repository = `${proxy.host}/${NAME}`
  const pushed = []
  /** Pushes as BuildKit does for this output. */
  const cache = {
    async write(output) {
      const [, key, mark] = /"annotation-manifest\.([^=]+)=(.*})"/.exec(output)
      const config = registry.putBlob(NAME, `${pushed.length}`, 'application/vnd.oci.image.config.v1+json')
      const annotations = { [key]: mark.replaceAll('""', '"') }
      const mediaType = 'application/vnd.oci.image.manifest.v1+json'
      const manifest = { schemaVersion: 2, mediaType, config, layers: [], annotations }
      pushed.push(registry.putManifest(NAME, JSON.stringify(manifest)).digest)
      return pushed.at(-1)
    },
    isWorthKeeping: () => true,
  }
  const backend = (owner) =>
    registryBackend(context, { repository, owner: { recipe: 'node', platform: 'linux/amd64', ...owner } })
  const save = (scope = SCOPE, owner) => backend(owner).save(scope, cache)
  const held = () => [...registry.repository(NAME).manifests.keys()]
  return { registry, proxy, context, repository, cache, pushed, backend, save, held }
}

describe('old versions', () => {
  test.each([{}, { deleteAction: 'delete' }, { deniesMissing: true }])(
    'a replaced cache is deleted by a later save, once no build can be reading it: %j',
    async (options) => {
      const { registry, save, held, pushed } = await setUp(options)
      for (let count = 0; count < 3; count++) await save()
      expect(held()).toEqual(pushed)
      wait(4)
      await save()
      expect(held()).toEqual(pushed.slice(2))
      expect(registry.requests.filter(({ method, url }) => method === 'DELETE' && url.includes('blobs'))).toEqual([])
    },
  )

  test('the cache of a toolchain goes 90 days after its last save, if its own recipe and platform moved on', async () => {
    const { registry, save, held, pushed } = await setUp()
    await save()
    await save()
    await save('node-linux-arm64-go1', { platform: 'linux/arm64' })
    await save('node-linux-amd64-linux-amd64-go1', { recipe: 'node-linux-amd64' })
    wait(89 * 24)
    await save('node-linux-amd64-go2')
    expect(held()).toEqual(pushed)
    wait(2 * 24)
    await save('node-linux-amd64-go2')
    expect(held()).toEqual(pushed.slice(2))
    expect(registry.repository(NAME).tags.has(SCOPE)).toBe(false)
  })

  test("an image is never deleted, even under a cache's name", async () => {
    const { registry, save, held } = await setUp()
    registry.addImage(`${NAME}:${SCOPE}`)
    registry.addImage(`${NAME}:node-linux-amd64-v1`)
    const images = held()
    await save()
    wait(1000 * 24)
    await save()
    expect(held()).toEqual(expect.arrayContaining(images))
  })

  test('a cache that is empty, or that another build saved first, leaves no manifest', async () => {
    const { backend, cache, save, held, pushed } = await setUp()
    expect(await backend().save(SCOPE, { ...cache, isWorthKeeping: () => false })).toBe(false)
    await backend().save(SCOPE, { ...cache, write: (output) => save().then(() => cache.write(output)) })
    expect(held()).toEqual([pushed[1]])
  })

  test('a registry that does not delete keeps the new cache, and the log names the fix', async () => {
    const { proxy, context, save, backend, pushed } = await setUp()
    proxy.inject({ method: 'DELETE', status: 405, body: errors('UNSUPPORTED') })
    await save()
    await save()
    wait(4)
    expect(await save()).toBe(true)
    expect(await backend().restore(SCOPE)).toContain(pushed[2])
    expect(context.lines).toEqual([expect.stringMatching(/^info: .*clean-up rule for untagged manifests.*405/)])
  })

  test.each([
    [204, undefined],
    [403, /HTTP 403.*Admin role.*delete:packages/],
  ])("on GHCR, GitHub's API deletes the version with that digest: %i", async (status, error) => {
    const versions = Array.from({ length: 150 }, (_, id) => ({ id, name: `sha256:${`${id}`.padStart(64, '0')}` }))
    const path = '/users/acme/packages/container/nodes%2Fcache/versions'
    const deleted = []
    const api = createServer(({ method, url, headers }, response) => {
      const { pathname, searchParams } = new URL(url, 'http://api')
      if (headers.authorization !== 'Bearer job-token') return response.writeHead(401).end('{}')
      if (!pathname.startsWith(path)) return response.writeHead(404).end('{}')
      if (method === 'DELETE') return deleted.push(url) && response.writeHead(status).end()
      const size = Math.min(searchParams.get('per_page') ?? 30, 100)
      const end = size * (searchParams.get('page') ?? 1)
      response.end(JSON.stringify(versions.slice(end - size, end)))
    })
    await new Promise((resolve) => api.listen(0, '127.0.0.1', resolve))
    const env = { GITHUB_TOKEN: 'job-token', GITHUB_API_URL: `http://127.0.0.1:${api.address().port}` }
    const deletion = registryClient(testContext({ env })).deleteManifest(
      `ghcr.io/acme/nodes/cache@${versions[120].name}`,
    )
    const result = await deletion.catch(({ message }) => message)
    api.close().closeAllConnections()
    expect([deleted, result]).toEqual([[`${path}/120`], error && expect.stringMatching(error)])
  })
})

describe('auto', () => {
  async function withFallback(entries = {}, keepsUnused = false) {
    const parts = await setUp()
    const fallback = {
      restore: async (scope) => entries[scope],
      async save(scope) {
        entries[scope] = 'saved in the Actions cache'
        return true
      },
    }
    const { context, repository, backend } = parts
    return { ...parts, leg: () => autoBackend(context, { repository, registry: backend(), fallback, keepsUnused }) }
  }

  test('it starts from the Actions cache until the registry has one', async () => {
    const { leg, cache, pushed } = await withFallback({ [SCOPE]: 'earlier' })
    const [first, second] = [leg(), leg()]
    expect([await first.restore(SCOPE), first.needsCompleteSave]).toEqual(['earlier', true])
    await first.save(SCOPE, cache)
    expect([await second.restore(SCOPE), second.needsCompleteSave]).toEqual([expect.stringContaining(pushed[0]), false])
  })

  test("cargo's cache never starts from one that private source may have left", async () => {
    const { leg } = await withFallback({ [SCOPE]: 'earlier' }, true)
    expect(await leg().restore(SCOPE)).toBeUndefined()
  })

  test.each([
    ['a repository that must be created', { status: 404, body: errors('NAME_UNKNOWN') }],
    ['a login for one repository', { status: 403, body: errors('DENIED') }],
    ['a denial with no reason', { status: 403 }],
  ])('%s costs one request, and the Actions cache takes over', async (_name, refusal) => {
    const { leg, proxy, context, cache, pushed, save } = await withFallback()
    await save()
    const rule = proxy.inject({ method: 'POST', ...refusal })
    const refused = leg()
    await refused.restore(SCOPE)
    expect(await refused.save(SCOPE, cache)).toBe(true)
    expect([rule.hits, pushed.length]).toEqual([1, 1])
    expect(context.lines).toEqual([expect.stringMatching(/^warn: .*Create that repository.*cache.location.*"actions"/)])
    expect(await leg().restore(SCOPE)).toBe('saved in the Actions cache')

    proxy.heal()
    await leg().save(SCOPE, cache)
    expect(await leg().restore(SCOPE)).toContain(pushed[1])
  })

  test.each([
    [{}, {}, false, ['ghcr.io/a/chainbake-cache']],
    [{ location: 'quay.io/b/cache' }, {}, false, ['quay.io/b/cache']],
    [{ location: 'caches/go' }, {}, false, ['ghcr.io/a/chainbake-cache']],
    [{ location: '../go' }, {}, false, ['ghcr.io/a/chainbake-cache']],
    [{ backend: 'actions' }, {}, false, []],
    [{}, {}, true, []],
    [{}, { GITHUB_ACTIONS: 'true' }, true, ['ghcr.io/a/chainbake-cache']],
    [{ location: 'quay.io/b/cache' }, { GITHUB_ACTIONS: 'true' }, true, []],
  ])('the logins for %j with %j, dry run: %s', (cache, env, dryRun, expected) => {
    const config = { cache: { backend: 'auto', ...cache } }
    expect(cacheLoginsFor({ env }, config, { registries: ['ghcr.io/a', 'quay.io/a'], dryRun })).toEqual(expected)
  })

  const { spec } = plannedImage('v1')
  const onGithub = { ...spec, source: { ...spec.source, location: 'https://github.com/acme/node' } }
  const withEnv = (env) => ({ builder: { ...spec.builder, env } })

  test.each([
    [{ source: { kind: 'folder', location: '/src' } }, /a folder/],
    [{ source: spec.source }, /not all on github.com/],
    [{ source: { ...spec.source, location: 'git@github.com.example:acme/node' } }, /not all on github.com/],
    [{ method: { kind: 'go', privateModules: ['github.com/acme/*'] } }, /private modules/],
    [withEnv({ GOPRIVATE: 'example.com' }), /private modules/],
    [withEnv({ GOPROXY: 'https://modules.example' }), /names a server/],
    [{ command: 'git clone https://me:token@github.com/acme/patches' }, /names a server/],
  ])('%j counts as private', async (change, reason) => {
    const { proxy, context } = await setUp()
    context.env.HTTPS_PROXY = proxy.url
    expect(await whyPrivate(context, [{ spec: { ...onGithub, ...change } }])).toMatch(reason)
  })

  test('a source that cannot be checked counts as private, and gets the Actions cache', async () => {
    const { proxy, context } = await setUp()
    // This proxy drops each tunnel.
    context.env.HTTPS_PROXY = proxy.url
    const asked = []
    const store = { restore: async (_folder, key) => asked.push(key) && false }
    const use = { config: { cache: { backend: 'auto' } }, plan: { registries: [`${proxy.host}/acme`] }, store }
    const backend = await cacheBackend(context, { ...use, images: [{ recipe: 'node', spec: onGithub }] })
    await backend.restore(SCOPE)
    expect([asked, proxy.requests, backend.isPublic]).toEqual([[`chainbake-compile-${SCOPE}--`], [], undefined])
    expect(context.lines.at(-1)).toMatch(/kept out of .*could not check.*cache.backend = "registry"/)
  })
})
