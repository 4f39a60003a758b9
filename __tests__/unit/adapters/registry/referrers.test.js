// Where hosted registries depart from the specification.
import { expect, test } from '@jest/globals'
import { registryClient } from '../../../../src/adapters/registry/client.js'
import { requireManifest } from '../../../../src/adapters/registry/image.js'
import { putReferrer, referrersOf } from '../../../../src/adapters/registry/referrers.js'
import { IMPATIENT, startFaultyProxy } from '../../../faults/proxy.js'
import { testContext } from '../../context.js'
import { closing, serve } from '../../servers.js'
import { startFakeRegistry } from './fake-registry.js'
import { pusher } from './synthetic.js'

async function setUp(options) {
  const registry = await closing(startFakeRegistry(options))
  const proxy = await closing(startFaultyProxy(registry.url))
  const push = pusher(registry, 'node')
  const subject = await push.index([await push.image('linux/amd64')])
  const note = await push.artifact('application/x.note', {}, { subject })
  const client = registryClient(testContext({ env: IMPATIENT }))
  const repository = { host: proxy.host, repository: 'node' }
  return {
    proxy,
    subject,
    note,
    tags: registry.repository('node').tags,
    list: async () => (await referrersOf(client, repository, subject.digest)).map(({ digest }) => digest),
    attach: async () =>
      putReferrer(client, repository, subject.digest, await requireManifest(client, { ...repository, ...note })),
  }
}

test("GHCR's redirect to a web page means that there is no referrers API", async () => {
  const { proxy, note, attach, list } = await setUp()
  const page = await serve((_request, response) => response.writeHead(429).end())
  proxy.inject({ path: /referrers/, status: 303, headers: { location: page.url } })
  await attach()
  expect([await list(), page.requests]).toEqual([[note.digest], []])
})

test("GitLab's answer to the fallback tag, the subject itself, lists no referrer", async () => {
  const { subject, tags, list } = await setUp()
  tags.set(subject.digest.replace(':', '-'), subject.digest)
  expect(await list()).toEqual([])
})

test('a registry that notes a subject but cannot list it gets the fallback tag', async () => {
  const { proxy, note, attach, list } = await setUp({ referrers: true })
  proxy.inject({ path: /referrers/, status: 405 })
  await attach()
  expect(await list()).toEqual([note.digest])
})
