import { expect, test } from '@jest/globals'
import { inSlices } from '../../../../src/core/slices.js'
import { createRepo } from '../../adapters/git/repos.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { closing } from '../../servers.js'
import { gitCallsOf, goMod, projectWith, recipeFor } from './project.js'

test('the versions of one repository share a few fetches, and each file is read once for each fetch', async () => {
  const repo = createRepo(goMod()).tag(...Array.from({ length: 60 }, (_, patch) => `v1.0.${patch}`))
  const project = projectWith({ node: recipeFor(repo.url) })
  expect((await project.plan({ since: 'v1.0.0' })).images).toHaveLength(60)
  const calls = gitCallsOf(project)
  expect(calls.filter((command) => command === 'fetch').length).toBeLessThan(10)
  expect(calls.filter((command) => command === 'cat-file').length).toBeLessThan(10)
})

test('the registry is not asked about versions that cannot fit in the run, and they are all listed', async () => {
  const registry = await closing(startFakeRegistry())
  const repo = createRepo(goMod()).tag(...Array.from({ length: 1000 }, (_, patch) => `v1.0.${patch}`))
  const project = projectWith({ node: recipeFor(repo.url) })
  const { images, deferred } = await project.plan({ since: 'v1.0.0', registries: registry.host })
  expect([images.length, images[0].version, deferred.length]).toEqual([128, 'v1.0.999', 872])
  expect(registry.requests.length).toBeLessThan(300)
})

test('a loop over a long list sees a cancellation that arrives as an event, as a signal does', async () => {
  const controller = new AbortController()
  let done = 0
  async function loop() {
    for await (const slice of inSlices(controller, Array(100_000).fill(0))) done += slice.length
  }
  setImmediate(() => controller.abort(new Error('cancelled')))
  await expect(loop()).rejects.toThrow('cancelled')
  expect(done).toBeLessThan(1000)
})
