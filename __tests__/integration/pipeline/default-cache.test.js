import { expect, test } from '@jest/globals'
import { registryClient } from '../../../src/adapters/registry/client.js'
import { parseManifest } from '../../../src/adapters/registry/manifest.js'
import { createRepo, lab, uniqueName } from '../../lab/index.js'
import { testContext } from '../../unit/context.js'
import { cacheProject } from '../cache-project.js'
import { AMD64 } from '../project.js'
import { proxiedRegistry } from '../publishing.js'

const client = registryClient(testContext({ env: lab.env }))
const TOKEN = { GH_PAT: lab.git.token }

/** The files of a repository that has `inner` as a submodule, by a relative URL. */
const holding = (inner) => ({
  '.gitmodules': `[submodule "lib.v1"]\n\tpath = lib\n\turl = ../../${inner.name}\n`,
  lib: { submodule: inner.commitOf('v1') },
})
const library = (owner, files = { README: 'a library' }) =>
  createRepo(`${owner}/${uniqueName('lib')}`, [{ tag: 'v1', files }])

test('public source is cached beside the images, and old versions are deleted', async () => {
  const { publish, release, cacheRepository } = cacheProject({ files: holding(library('libraries')) })
  await publish(AMD64)
  const [scope] = await client.listTags(cacheRepository)
  const tagged = `${cacheRepository}:${scope}`
  const first = await client.getManifest(tagged)

  const dryRun = await publish([...AMD64, '--dry-run'])
  expect(dryRun.stderr).toContain('starting from the compile cache')
  expect(await client.headManifest(tagged)).toMatchObject({ digest: first.digest })

  // The same cache, as if it had replaced the first one long ago.
  const aged = JSON.parse(first.bytes)
  const mark = JSON.parse(aged.annotations['chainbake.cache'])
  aged.annotations['chainbake.cache'] = JSON.stringify({ ...mark, replaced: [{ digest: first.digest, at: 0 }] })
  const second = parseManifest(Buffer.from(JSON.stringify(aged)), tagged)
  await client.putManifest(tagged, second)

  release('v1.1.0')
  const { stderr } = await publish(AMD64)
  expect(stderr).not.toMatch(/not saved|could not|old caches stay|building again/)
  expect(await client.headManifest(`${cacheRepository}@${first.digest}`)).toBeUndefined()
  expect(await client.headManifest(`${cacheRepository}@${second.digest}`)).toBeDefined()
  expect((await client.headManifest(tagged)).digest).not.toBe(second.digest)
})

test.each([
  ['a private repository', () => ({ owner: 'private' })],
  ['a private submodule of a submodule', () => ({ files: holding(library('libraries', holding(library('private')))) })],
])('%s stays out of the registry', async (_name, options) => {
  const { publish, cacheRepository } = cacheProject(options())
  const { stderr } = await publish(AMD64, TOKEN)
  expect(stderr).toMatch(/is kept out of .*github.com\/private\/\S+ could not be read without a login/)
  expect(await client.listTags(cacheRepository)).toEqual([])
})

test.concurrent('a registry that lacks the cache repository gives a warning, and the image is published', async () => {
  const { proxy, registry, env } = await proxiedRegistry()
  const body = JSON.stringify({ errors: [{ code: 'NAME_UNKNOWN', message: 'The repository does not exist' }] })
  const rule = proxy.inject({ path: /chainbake-cache/, status: 404, body })
  const { code, stderr } = await cacheProject().run(['build', '--registry', registry, ...AMD64], env)
  expect(stderr).toMatch(/could not save the compile cache.*Create that repository/)
  expect([code, rule.hits]).toEqual([0, 2])
})
