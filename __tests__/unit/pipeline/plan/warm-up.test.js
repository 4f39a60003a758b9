import { expect, test } from '@jest/globals'
import { parse } from 'yaml'
import { childPipeline } from '../../../../src/commands/gitlab/child-pipeline.js'
import { warmCache } from '../../../../src/pipeline/build/warm-up.js'
import { HEIGHT, networkOf, startNode } from '../../adapters/node/fake-node.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { draftOf, eventually, finished, manualQueue } from '../../commands/serve/queues.js'
import { testContext } from '../../context.js'
import { closing } from '../../servers.js'
import { chainWith, projectWith, publish, recipeFor } from './project.js'

const FAR = 100_000
const repo = chainWith('v4.1.0-rc1', 'v4.1.0', 'v5.0.0-rc1', 'v5.0.0-rc2', 'v6.0.0-rc1')
const upgrade = (name, blocks = FAR) => ({ name, height: HEIGHT + blocks, info: '' })

async function following(chain, { config, url = repo.url, isPublished = true } = {}) {
  const project = projectWith({ tide: recipeFor(url, networkOf(await startNode(chain))) }, config)
  const registry = await closing(startFakeRegistry())
  const request = { registries: registry.host, scheduled: true, stateFolder: 'state' }
  if (isPublished) publish(registry, await project.plan({ registries: registry.host }))
  return (more) => project.plan({ ...request, ...more })
}

test('an idle check plans the newest candidate once, for each platform and for no registry', async () => {
  const check = await following({ plan: upgrade('v5') })
  for (const request of [{ scheduled: false }, { stateFolder: undefined }, { dryRun: true }]) {
    expect((await check(request)).warmUp).toBeUndefined()
  }
  const plan = await check()
  expect(plan).toMatchObject({ images: [], failed: [], warmUp: { version: 'v5.0.0-rc2', registries: [] } })
  expect(plan.legs.map(({ platform }) => platform)).toEqual(['linux/amd64', 'linux/arm64'])
  expect(parse(childPipeline(plan, { runners: {} }))[`build ${plan.legs[0].id}`].allow_failure).toBe(true)
  expect((await check()).legs).toEqual([])
})

test.each([
  ['its version as its name', { plan: upgrade('v6.0.0') }, {}, 'v6.0.0-rc1'],
  ['a vote', { proposals: [{ plan: upgrade('Aurora'), text: 'Run v5.0.0.' }] }, {}, 'v5.0.0-rc2'],
  ['no version', { plan: upgrade('Aurora') }, {}, undefined],
  ['a version with no candidate', { plan: upgrade('v7') }, {}, undefined],
  ['a near height', { plan: upgrade('v5', 100) }, {}, undefined],
  ['another image to build', { plan: upgrade('v5') }, { isPublished: false }, undefined],
  ['no cache', { plan: upgrade('v5') }, { config: '[cache]\nbackend = "none"' }, undefined],
])('an upgrade with %s', async (_name, chain, options, expected) => {
  const check = await following(chain, options)
  expect((await check()).warmUp?.version).toBe(expected)
})

test('a candidate that cannot be planned fails nothing', async () => {
  const broken = chainWith('v4.1.0')
  broken.commit({ 'go.mod': 'module (' })
  broken.tag('v5.0.0-rc1')
  const check = await following({ plan: upgrade('v5') }, { url: broken.url })
  expect(await check()).toMatchObject({
    legs: [],
    failed: [],
    networks: [{ upgrades: [{ releaseCandidate: 'v5.0.0-rc1' }] }],
  })
})

test.each([
  async () => [{ status: 'failed', failure: { message: 'no builder' } }],
  () => Promise.reject(new Error('no builder')),
])('a candidate that does not compile is a warning', async (build) => {
  const context = testContext()
  await warmCache(context, { plan: {}, image: { recipe: 'tide', version: 'v5.0.0-rc1' } }, build)
  expect(context.lines.at(-1)).toMatch(/^warn: tide v5.0.0-rc1 .*no builder/)
})

test("any other job takes the place of the daemon's warm-up, even one for the same tag", async () => {
  const { queue, runs } = await manualQueue()
  const warmUp = queue.submit({ ...draftOf('v5.0.0-rc1'), warm_up: true })
  await eventually(() => runs.length === 1)
  const real = queue.submit(draftOf('v5.0.0-rc1'))
  expect((await finished(queue, warmUp)).status).toBe('cancelled')
  expect(runs.at(-1).job).toBe(real)
})
