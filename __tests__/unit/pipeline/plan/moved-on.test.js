import { expect, test } from '@jest/globals'
import { rememberOutcome } from '../../../../src/adapters/state/remember.js'
import { outcomeMessage } from '../../../../src/pipeline/report/message.js'
import { idleOutcome } from '../../../../src/pipeline/report/wording.js'
import { serveGit } from '../../adapters/git/repos.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { closing } from '../../servers.js'
import { chainOverTime, chainWith, gitCallsOf, projectWith, publish, recipeFor, tagsOf } from './project.js'

const warningsOf = ({ skipped }) => skipped.filter(({ warning }) => warning)

test('a new prefix is reported, and the advice follows it', async () => {
  const url = (await serveGit()).url + chainOverTime('v0.9.0', 'mainnet-v1.2.0').path
  const project = projectWith({ node: recipeFor(url) })
  const plan = await project.plan()
  expect(tagsOf(plan)).toEqual(['node:v0.9.0 node:latest'])
  expect(warningsOf(plan)).toMatchObject([
    { version: 'mainnet-v1.2.0', reason: expect.stringMatching(/moved on from v0.9.0.*releases.prefix = "mainnet-"/) },
  ])
  project.write({ 'recipes/node.toml': recipeFor(url, '[releases]\nprefix = "mainnet-"') })
  const followed = await project.plan()
  expect([tagsOf(followed), followed.skipped]).toEqual([['node:mainnet-v1.2.0 node:latest'], []])
})

test('so is a numbering that starts again, also when all commits are from one second', async () => {
  const tags = ['v1.6.0', 'v0.17.0', 'v0.18.0']
  for (const { url } of [chainOverTime(...tags), chainWith(...tags)]) {
    const project = projectWith({ node: recipeFor(url) })
    expect(warningsOf(await project.plan())).toMatchObject([
      { version: 'v0.18.0', reason: expect.stringContaining('add v1.6.0 to header.exclude_patterns') },
    ])
    expect(warningsOf(await project.plan({ since: 'v0.17.0' }))).toEqual([])
    project.write({ 'recipes/node.toml': recipeFor(url, 'exclude_patterns = ["v1.6.0"]') })
    const followed = await project.plan()
    expect([tagsOf(followed), followed.skipped]).toEqual([['node:v0.18.0 node:latest'], []])
  }
})

test.each([
  ['the usual order', 'v0.17.0 v0.18.0 v1.6.0'],
  ['backports to old lines', 'v1.0.0 v1.1.0 v2.0.0 v1.0.1 v1.1.1 v1.1.2 v1.1.3'],
  ['one new line below the highest', 'v1.0.0 v2.0.0 v1.1.0'],
  ['a prefix that was used before', 'mainnet-v3.0.0 v1.0.0'],
  ['tags of tools, testnets and modules', 'v1.0.0 cli-v0.2.0 testnet-v2.0.0 math/v3.0.0 height-500 mainnet-v2.0.0-rc1'],
])('%s: no warning', async (_title, tags) => {
  const plan = await projectWith({ node: recipeFor(chainOverTime(...tags.split(' ')).url) }).plan()
  expect([plan.images.length, plan.skipped]).toEqual([1, []])
})

test('a recipe with an abandoned prefix is told to remove it', async () => {
  const { url } = chainOverTime('module/v1.0.0', 'v2.0.0')
  const plan = await projectWith({ node: recipeFor(url, '[releases]\nprefix = "module/"') }).plan()
  expect(warningsOf(plan)).toMatchObject([
    { version: 'v2.0.0', reason: expect.stringContaining('remove releases.prefix') },
  ])
})

test('it is announced once for each release, and later idle checks fetch nothing', async () => {
  const registry = await closing(startFakeRegistry())
  const chain = chainOverTime('v1.0.0', 'v1.6.0', 'v0.17.0', 'v0.18.0')
  const project = projectWith({ node: recipeFor(chain.url) })
  publish(registry, await project.plan())
  async function tick() {
    const plan = await project.plan({ registries: registry.host, scheduled: true, stateFolder: 'state' })
    expect(warningsOf(plan)).toHaveLength(1)
    const { announce } = await rememberOutcome(project.context, 'state', plan, idleOutcome(plan))
    return outcomeMessage(announce, {}).entries
  }
  expect(await tick()).toEqual([expect.stringContaining('node v0.18.0: upstream seems to have moved on')])
  expect([await tick(), gitCallsOf(project)]).toEqual([[], ['ls-remote']])
  chain.commit({}, { day: 9 })
  chain.tag('v0.19.0')
  expect(await tick()).toEqual([expect.stringContaining('node v0.19.0')])
})

test.each([
  ['v0.1.0 v0.2.0 v1.0.0 v1.1.0', 0],
  ['v1.6.0 v0.17.0 v0.18.0', 1],
  ['v0.9.0 mainnet-v1.2.0', 1],
])('without a state folder, an idle check of %s fetches only for unusual names', async (tags, warnings) => {
  const registry = await closing(startFakeRegistry())
  const project = projectWith({ node: recipeFor(chainOverTime(...tags.split(' ')).url) })
  publish(registry, await project.plan())
  expect(warningsOf(await project.plan({ registries: registry.host }))).toHaveLength(warnings)
  expect(gitCallsOf(project).includes('fetch')).toBe(warnings > 0)
})
