import { readdirSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, beforeEach, expect, jest, test } from '@jest/globals'
import { pauseOf, recordFailure } from '../../../../src/adapters/state/attempts.js'
import { rememberOutcome } from '../../../../src/adapters/state/remember.js'
import { createRepo } from '../../adapters/git/repos.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { closing } from '../../servers.js'
import { chainWith, projectWith, publish, recipeFor } from './project.js'

const MINUTE = 60_000
const FAILURE = { kind: 'build', message: 'undefined: Foo' }

let registry
let now
beforeEach(async () => {
  registry = await closing(startFakeRegistry())
  now = Date.UTC(2026, 0, 1)
  jest.spyOn(Date, 'now').mockImplementation(() => now)
})
afterEach(() => jest.restoreAllMocks())

/** One scheduled run, some minutes after the last, whose builds end with `failure` or else are published. */
async function tick(project, minutes, { failure, ...raw } = {}) {
  now += minutes * MINUTE
  const plan = await project.plan({ registries: registry.host, scheduled: true, stateFolder: 'state', ...raw })
  if (!failure) publish(registry, plan)
  const images = plan.images.map(({ id }) => ({ id, status: failure ? 'failed' : 'published', failure }))
  const { announce } = await rememberOutcome(project.context, 'state', plan, { ...plan, images })
  const told = announce.images.length + announce.failed.length + announce.skipped.filter(({ moved }) => moved).length
  return { ...plan, built: plan.images.length, told }
}

test('a failed release waits ever longer, and is announced once', async () => {
  const project = projectWith({ node: recipeFor(chainWith('v1.0.0').url) })
  const failing = { failure: FAILURE }
  expect(await tick(project, 0, failing)).toMatchObject({ built: 1, told: 1 })
  expect((await tick(project, 14)).deferred).toMatchObject([
    { reason: expect.stringContaining('2026-01-01 00:15 UTC') },
  ])
  expect(await tick(project, 1, failing)).toMatchObject({ built: 1, told: 0 })
  expect(await tick(project, 29)).toMatchObject({ built: 0, told: 0 })
  expect(await tick(project, 1)).toMatchObject({ built: 1, told: 1 })
})

test('force, a run by hand, a changed recipe and a new release do not wait', async () => {
  const chain = chainWith('v1.0.0')
  const project = projectWith({ node: recipeFor(chain.url) })
  const failing = { failure: FAILURE }
  await tick(project, 0, failing)
  expect((await tick(project, 1, { ...failing, force: true })).built).toBe(1)
  expect((await tick(project, 1, { ...failing, scheduled: false })).built).toBe(1)
  project.write({ 'recipes/node.toml': recipeFor(chain.url, '[build]\ntags = ["fix"]') })
  expect(await tick(project, 1, failing)).toMatchObject({ built: 1, told: 1 })
  chain.tag('v1.0.1')
  expect((await tick(project, 1)).built).toBe(1)
})

test('a version that cannot be planned waits too', async () => {
  const project = projectWith({ node: recipeFor(createRepo().tag('v1.0.0').url) })
  expect(await tick(project, 0)).toMatchObject({ failed: [{ version: 'v1.0.0' }], told: 1 })
  expect(await tick(project, 5)).toMatchObject({ failed: [], deferred: [{ version: 'v1.0.0' }] })
  expect(await tick(project, 10)).toMatchObject({ failed: [{ version: 'v1.0.0' }], told: 0 })
})

test('a pause is at most a day, and a wrong clock causes none', () => {
  const image = { id: 'a', recipeDigest: 'r', commit: 'c' }
  const attempts = new Map()
  for (let failures = 0; failures < 2000; failures++) recordFailure(attempts, image, now)
  expect(pauseOf(attempts, image, now).until - now).toBe(24 * 60 * MINUTE)
  expect(pauseOf(attempts, image, now - MINUTE)).toBeUndefined()
})

test('each outage of an upstream, and a moved tag, is announced once', async () => {
  const chain = chainWith('v1.0.0')
  const project = projectWith({ node: recipeFor(chain.url) })
  await tick(project, 0)
  for (let outages = 0; outages < 2; outages++) {
    renameSync(chain.folder, `${chain.folder}-away`)
    expect([(await tick(project, 1)).told, (await tick(project, 1)).told]).toEqual([1, 0])
    renameSync(`${chain.folder}-away`, chain.folder)
    // An idle run has no merge job, so the plan alone must note that the outage is over.
    await project.plan({ registries: registry.host, scheduled: true, stateFolder: 'state' })
  }
  chain.commit()
  chain.tag('v1.0.0')
  expect([(await tick(project, 1)).told, (await tick(project, 1)).told]).toEqual([1, 0])
})

test('poll intervals differ by chain, and start only once there is nothing to do', async () => {
  const chain = chainWith('v1.0.0')
  const recipe = recipeFor(chain.url)
  const project = projectWith({ fast: recipe, slow: recipe }, '[recipes.slow]\npoll_interval = "1h"')
  const reasons = async (minutes) => (await tick(project, minutes)).skipped.map(({ reason }) => reason.slice(0, 7))
  await tick(project, 0)
  expect(await reasons(1)).toEqual(['already', 'already'])
  expect(await reasons(30)).toEqual(['already', 'not due'])
  expect(await reasons(28)).toEqual(['already', 'already'])
})

test.each(['{"schema":1,"entr', '{"schema":2,"entries":{}}', 'null'])('the state %s is ignored', async (text) => {
  const project = projectWith({ node: recipeFor(chainWith('v1.0.0').url) })
  project.write(
    Object.fromEntries(['attempts', 'announced', 'checks', 'images'].map((name) => [`state/${name}.json`, text])),
  )
  expect(await tick(project, 0, { failure: FAILURE })).toMatchObject({ built: 1, told: 1 })
  expect((await tick(project, 1)).built).toBe(0)
})

test('a state folder that cannot be written costs a warning', async () => {
  const project = projectWith({ node: recipeFor(chainWith('v1.0.0').url) })
  project.write({ state: 'a file' })
  expect(await tick(project, 0, { failure: FAILURE })).toMatchObject({ built: 1, told: 1 })
  expect(project.context.lines).toContainEqual(expect.stringMatching(/^warn: cannot save/))
})

test("overlapping runs keep each other's failures, and a dry run leaves nothing", async () => {
  const recipe = recipeFor(chainWith('v1.0.0').url)
  const project = projectWith({ a: recipe, b: recipe })
  project.write({ 'state/.keep': '' })
  await tick(project, 0, { failure: FAILURE, dryRun: true })
  expect(readdirSync(join(project.cwd, 'state'))).toEqual(['.keep'])
  const earlier = await project.plan({ recipes: 'a', scheduled: true, stateFolder: 'state' })
  await tick(project, 0, { failure: FAILURE, recipes: 'b' })
  const images = [{ id: earlier.images[0].id, status: 'failed', failure: FAILURE }]
  await rememberOutcome(project.context, 'state', earlier, { ...earlier, images })
  expect((await tick(project, 1)).deferred).toMatchObject([{ recipe: 'a' }, { recipe: 'b' }])
})
