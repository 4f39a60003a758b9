import { expect, test } from '@jest/globals'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { closing } from '../../servers.js'
import { chainOverTime, gitCallsOf, goMod, projectWith, publish, recipeFor, tagsOf } from './project.js'

const retracting = (directive) => ({ 'go.mod': `${goMod()['go.mod']}\n${directive}\n` })
const skippedOf = ({ skipped }) => skipped.filter(({ warning }) => warning).map(({ version }) => version)

const chain = chainOverTime('v0.8.0', 'v0.9.0', 'v1.0.0', [
  'v1.0.1',
  retracting('retract [v1.0.0, v1.0.1] // Tagged by mistake.'),
])
const project = projectWith({ node: recipeFor(chain.url) })

test('retracted releases are skipped with the reason, and the next one takes latest', async () => {
  const plan = await project.plan()
  expect(tagsOf(plan)).toEqual(['node:v0.9.0 node:latest'])
  expect(plan.images[0].supersedes).toEqual(['v1.0.1', 'v1.0.0'])
  expect(skippedOf(plan)).toEqual(['v1.0.1', 'v1.0.0'])
  expect(plan.skipped[1].reason).toBe(
    'upstream retracted it in the go.mod of v1.0.1 ("Tagged by mistake."); to build it anyway, name it with --ref; if latest already points to it, force a build of v0.9.0',
  )
})

test('they do not count towards --latest', async () => {
  expect(tagsOf(await project.plan({ latest: '2' }))).toEqual(['node:v0.9.0 node:latest', 'node:v0.8.0'])
})

test('one that is named is built with a warning, and without latest', async () => {
  const plan = await project.plan({ ref: 'v1.0.1' })
  expect([tagsOf(plan), plan.skipped]).toEqual([['node:v1.0.1'], []])
  expect(plan.images[0].warnings).toEqual([expect.stringContaining('upstream retracted it')])
  expect(tagsOf(await project.plan({ ref: 'v0.9.0' }))).toEqual(['node:v0.9.0 node:latest'])
})

test("each major's highest release speaks for it, from the recipe's folder", async () => {
  const inFolder = (directive = '') => ({ 'node/go.mod': retracting(directive)['go.mod'] })
  const { url } = chainOverTime(
    ['node/v1.0.0', inFolder()],
    ['node/v1.1.0', inFolder('retract v1.0.0')],
    ['node/v2.0.0', inFolder()],
  )
  const own = projectWith({ node: recipeFor(url, '[releases]\nprefix = "node/"\n[build]\ndirectory = "node"') })
  const plan = await own.plan({ since: 'v1.0.0' })
  expect(plan.images.map(({ version }) => version)).toEqual(['node/v2.0.0', 'node/v1.1.0'])
  expect(skippedOf(plan)).toEqual(['node/v1.0.0'])
  expect((await own.plan()).skipped).toEqual([])
})

test('when all are retracted, nothing is built and the plan says why', async () => {
  const { url } = chainOverTime(['v1.0.0', retracting('retract v1.0.0')])
  const plan = await projectWith({ node: recipeFor(url) }).plan()
  expect([plan.images, plan.failed, skippedOf(plan)]).toEqual([[], [], ['v1.0.0']])
})

test('a broken go.mod in the highest release stops only that release', async () => {
  const { url } = chainOverTime('v1.0.0', ['v1.0.1', { 'go.mod': 'require (' }])
  const plan = await projectWith({ node: recipeFor(url) }).plan({ latest: '2' })
  expect(plan).toMatchObject({ images: [{ version: 'v1.0.0' }], failed: [{ version: 'v1.0.1' }] })
})

test('with a state folder an idle check fetches nothing, even if the retracted release is published', async () => {
  const registry = await closing(startFakeRegistry())
  publish(registry, await project.plan({ ref: 'v1.0.1' }))
  const check = () => project.plan({ registries: registry.host, stateFolder: 'state' })
  const first = await check()
  expect(tagsOf(first)).toEqual(['node:v0.9.0 node:latest'])
  publish(registry, first)
  const idle = await check()
  expect([idle.images, skippedOf(idle), gitCallsOf(project)]).toEqual([[], ['v1.0.1', 'v1.0.0'], ['ls-remote']])
})
