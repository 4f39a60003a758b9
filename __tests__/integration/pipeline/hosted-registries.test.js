// What hosted registries are reported to do, played by servers on loopback for the real BuildKit and the bundled CLI.
import { afterAll, describe, expect, test } from '@jest/globals'
import { startGhcr } from '../../faults/ghcr.js'
import { createRepo, listTags, scratchDir, uniqueName } from '../../lab/index.js'
import { startFakeRegistry } from '../../unit/adapters/registry/fake-registry.js'
import { AMD64, header, project, scriptRecipe } from '../project.js'
import { proxiedRegistry } from '../publishing.js'

const QUICK = { CHAINBAKE_RETRY_DELAY: '0.001', CHAINBAKE_NETWORK_TIMEOUT: '30' }
const V1 = ['--ref', 'v1.1.0', ...AMD64]

const servers = []
afterAll(() => Promise.all(servers.map((server) => server.close())))

async function started(starting) {
  const server = await starting
  servers.push(server)
  return server
}

describe('the first plan for GHCR', () => {
  const files = { 'go.mod': 'module example.com/node\n\ngo 1.26\n', 'cmd/noded/main.go': 'package main\n' }
  const { directUrl } = createRepo(`acme/${uniqueName('node')}`, [{ tag: 'v1.0.0', files }])

  async function plan(options, env) {
    const ghcr = await started(startGhcr(scratchDir('ghcr'), options))
    const { run } = project(scriptRecipe().replace(header(undefined, 'tool'), header(directUrl, 'tool')), {
      id: 'node',
    })
    const args = ['plan', '--json', '--no-pin', '--registry', 'ghcr.io/acme/chains']
    const { code, stdout } = await run(args, { ...ghcr.env, ...QUICK, ...env })
    return { code, images: JSON.parse(stdout).images.length, asked: ghcr.apiRequests }
  }

  test.concurrent('needs no API where a missing package is a 404', async () => {
    expect(await plan({})).toEqual({ code: 0, images: 1, asked: [] })
  })

  test.concurrent("builds where it is a 403, if GitHub's API does not find the package either", async () => {
    const asked = ['orgs', 'users'].map((kind) => `/${kind}/acme/packages/container/chains%2Fnode`)
    expect(await plan({ deniesMissing: true, packageStatus: () => 404 })).toEqual({ code: 0, images: 1, asked })
  })

  test.concurrent.each(
    [
      ['the organisation has the package', () => 200],
      ['the user has the package', (path) => (path.startsWith('/users/') ? 200 : 404)],
      ['the API is down', () => 503],
      ['the token is wrong', () => 404, { GITHUB_TOKEN: 'another-token' }],
    ].map(([name, packageStatus, env = {}]) => [name, packageStatus, env]),
  )('fails on a 403 if %s', async (_name, packageStatus, env) => {
    expect(await plan({ deniesMissing: true, packageStatus }, env)).toMatchObject({ code: 7, images: 0 })
  })
})

test.concurrent("a push survives GHCR's temporary faults and a read-only DOCKER_AUTH_CONFIG, and compiles once", async () => {
  const { proxy, registry, direct, env } = await proxiedRegistry()
  const headers = { 'content-type': 'application/json' }
  const body = (code, message) => JSON.stringify({ errors: [{ code, message }] })
  const manifest = { agent: /buildkit/i, method: 'PUT', path: /manifests/, times: 1 }
  const rules = [
    { ...manifest, status: 403, headers, body: body('DENIED', 'You have exceeded a secondary rate limit.') },
    { ...manifest, status: 403 },
    { ...manifest, status: 404, headers, body: body('BLOB_UNKNOWN', 'unknown blob') },
  ].map((rule) => proxy.inject(rule))
  const DOCKER_AUTH_CONFIG = JSON.stringify({ auths: { [proxy.host]: { auth: btoa('puller:cannot-push') } } })
  const command = `echo ${uniqueName('compiling')} at $(date +%N); printf '#!/bin/sh\\n' > tool`
  const { run } = project(scriptRecipe(command), { id: 'tool' })
  const args = ['build', ...V1, '--registry', registry, '--verbose']
  const { code, stderr } = await run(args, { ...env, ...QUICK, CHAINBAKE_RETRIES: '4', DOCKER_AUTH_CONFIG })
  expect({ code, stderr }).toMatchObject({ code: 0 })
  expect(rules.map(({ hits }) => hits)).toEqual([1, 1, 1])
  expect(new Set(stderr.match(/compiling\S* at \d+/g)).size).toBe(1)
  expect(await listTags(`${direct}/tool`)).toContain('v1.1.0')
})

test.concurrent('a registry that refuses attestations as OCI artifacts gets them in the older format', async () => {
  const registry = await started(startFakeRegistry({ refusesSubjects: true }))
  const { run } = project(scriptRecipe(), { id: 'tool' })
  const { code, stderr } = await run(['build', ...V1, '--registry', `${registry.host}/a`], {
    ...QUICK,
    CHAINBAKE_RETRIES: '0',
  })
  expect({ code, stderr }).toMatchObject({ code: 0, stderr: expect.stringContaining('pushed in the older format') })
  const { tags, manifests } = registry.repository('a/tool')
  const entries = JSON.parse(manifests.get(tags.get('v1.1.0'))).manifests
  expect(entries.map(({ platform }) => platform.os)).toEqual(['linux', 'unknown'])
})
