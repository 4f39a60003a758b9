import { expect, test } from '@jest/globals'
import { ATTEMPTS, recordFailure } from '../../../../src/adapters/state/attempts.js'
import { updateTable } from '../../../../src/adapters/state/table.js'
import { withinLegLimit } from '../../../../src/pipeline/plan/legs.js'
import { HEIGHT, networkOf, refusing, startNode } from '../../adapters/node/fake-node.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { closing } from '../../servers.js'
import { chainWith, projectWith, publish, recipeFor } from './project.js'

const repo = chainWith('v4.0.0', 'v4.1.0', 'v4.1.1', 'v5.0.0', 'v6.0.0')
const platforms = 'amd64'
const infoFor = (tag) => JSON.stringify({ binaries: { any: `https://example.org/noded-${tag}` } })
const planFor = (name, blocks) => ({ name, height: HEIGHT + blocks, info: infoFor(name) })
const namesOf = (items) => items.map(({ recipe, version }) => `${recipe} ${version}`)
const following = (node, config) => projectWith({ tide: recipeFor(repo.url, networkOf(node)) }, config)

test('the running version, its patches and the upgrade are planned beside the newest release', async () => {
  const project = following(await startNode({ plan: planFor('v5.0.0', 100) }))
  const registry = await closing(startFakeRegistry())
  const request = { registries: `${registry.host}/acme`, platforms }
  const plan = await project.plan(request)
  expect(plan.images.map(({ tags, reason }) => `${tags}: ${reason}`)).toEqual([
    'tide:v6.0.0,tide:latest: not published',
    'tide:v5.0.0: not published; for the upgrade "v5.0.0" at height 1000100',
    'tide:v4.1.1: not published; a later patch of the version that the network runs',
    'tide:v4.1.0: not published; the network runs it',
  ])
  expect(plan.networks[0].upgrades).toMatchObject([{ version: 'v5.0.0', image: 'missing' }])

  publish(registry, { images: plan.images.map((image) => ({ ...image, tags: [`acme/${image.tags[0]}`] })) })
  expect(await project.plan(request)).toMatchObject({ images: [], networks: [{ upgrades: [{ image: 'ready' }] }] })
})

test('legs start with the upgrade that is soonest in time, not in blocks', async () => {
  const slow = await startNode({ version: 'v6.0.0', plan: planFor('v5.0.0', 1000), blockMs: 6000 })
  const fast = await startNode({ version: 'v6.0.0', proposals: [{ plan: planFor('v4.0.0', 2000) }], blockMs: 500 })
  const project = projectWith({ a: recipeFor(repo.url, networkOf(slow)), b: recipeFor(repo.url, networkOf(fast)) })
  expect(namesOf((await project.plan({ platforms })).legs)).toEqual(['b v4.0.0', 'a v5.0.0', 'a v6.0.0', 'b v6.0.0'])
})

test("an upgrade's version gets a place in a full matrix", () => {
  const version = (id, isUrgent) => ({ recipe: { id }, isUrgent, images: [{ platforms: ['linux/amd64'] }] })
  const versions = [version('a'), version('b'), version('b', true)]
  expect([...withinLegLimit(versions, 2)]).toEqual([versions[2], versions[0]])
})

test('a network that cannot be reached costs a warning, and no release', async () => {
  const project = following(await startNode({ intercept: refusing('/', 503) }))
  const plan = await project.plan({ platforms })
  expect([namesOf(plan.images), plan.failed]).toEqual([['tide v6.0.0'], []])
  expect(plan.networks[0].error).toContain('HTTP 503')
  expect(project.context.lines).toContainEqual(expect.stringContaining('warn: tide: cannot read the network tide-1'))
})

test('an ambiguous upgrade builds no guess, and asks for the recipe to name the tag', async () => {
  const proposals = [{ plan: planFor('Aurora', 100), text: 'v4.1.1 or v5.0.0' }]
  const project = following(await startNode({ version: 'v4.0.0', proposals }))
  expect(namesOf((await project.plan({ platforms })).images)).toEqual(['tide v6.0.0', 'tide v4.0.0'])
  expect(project.context.lines.join('\n')).toMatch(/warn: .*ambiguous.*upgrades = \{ "Aurora" = "TAG" \}/)
})

test.each([{ ref: 'v4.0.0' }, { latest: '1' }])('%j asks no node', async (request) => {
  const node = await startNode()
  const plan = await following(node).plan({ ...request, platforms })
  expect([plan.images.length, plan.networks, node.requests]).toEqual([1, undefined, []])
})

test.each([
  [100, ['tide v5.0.0']],
  [100_000, []],
])('%d blocks before the height, the pause after a failure leaves %j', async (blocks, tried) => {
  const project = following(await startNode({ version: 'v6.0.0', plan: planFor('v5.0.0', blocks) }))
  const request = { platforms, scheduled: true, stateFolder: 'state' }
  const { images } = await project.plan(request)
  await updateTable(project.context, 'state', ATTEMPTS, (attempts) => {
    for (const image of images) recordFailure(attempts, image, Date.now())
  })
  expect(namesOf((await project.plan(request)).images)).toEqual(tried)
})

test('a coming upgrade overrides the poll interval', async () => {
  const node = await startNode({ version: 'v6.0.0', plan: planFor('v6.0.0', 100) })
  const project = following(node, '[releases]\npoll_interval = "12h"\n')
  const registry = await closing(startFakeRegistry())
  registry.addImage('acme/tide:v6.0.0')
  const check = () => project.plan({ registries: `${registry.host}/acme`, scheduled: true, stateFolder: 'state' })
  await check()
  node.chain.plan = undefined
  expect((await check()).networks).toHaveLength(1)
  expect((await check()).skipped[0].reason).toContain('not due')
})
