import { describe, expect, test } from '@jest/globals'
import { parse } from 'yaml'
import { HEIGHT, networkOf, refusing, startNode } from '../../adapters/node/fake-node.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { chainWith, projectWith, recipeFor } from '../../pipeline/plan/project.js'
import { closing, serve } from '../../servers.js'
import { commandLine } from '../command-line.js'

const repo = chainWith('v4.1.0', 'v5.0.2', 'v6.0.0')
const plan = { name: 'Aurora', height: HEIGHT + 14_400, info: 'v5.0.2' }
const later = { plan: { name: 'v6', height: HEIGHT + 100_000 } }

async function setUp(settings = {}, more = '') {
  const node = await startNode({ plan, proposals: [later], ...settings })
  const registry = await closing(startFakeRegistry())
  const project = projectWith({ tide: recipeFor(repo.url, networkOf(node) + more), plain: recipeFor(repo.url) })
  const run = (...args) => commandLine(project.cwd, ['upgrades', '--registry', `${registry.host}/acme`, ...args])
  const chain = async (...args) => JSON.parse((await run('--json', ...args)).stdout).chains[0]
  return { node, registry, project, run, chain }
}

test('shows the running version, and each upgrade with its time and image', async () => {
  const { node, registry, run } = await setUp()
  registry.addImage('acme/tide:v5.0.2')
  const estimatedTime = new Date(node.chain.latestTime + 86_400_000).toISOString().replace(/\.\d+/, '')
  expect(JSON.parse((await run('--json')).stdout)).toMatchObject({
    schema: 1,
    chains: [
      {
        recipe: 'tide',
        running: { version: 'v4.1.0' },
        upgrades: [
          { name: 'Aurora', height: 1_014_400, status: 'scheduled', version: 'v5.0.2', estimatedTime, image: 'ready' },
          { name: 'v6', status: 'voting', proposal: '1', version: 'v6.0.0', image: 'missing', near: false },
        ],
      },
    ],
  })
  const { code, stdout } = await run()
  expect(code).toBe(0)
  expect(stdout).toMatch(
    /runs v4\.1\.0.*\n.*"Aurora" at height 1014400: scheduled, about .* UTC\n.*v5\.0\.2, from the plan's info\n.*is ready/,
  )
})

test.each([
  ['lacks a platform', { platforms: ['linux/amd64'] }, 'published without linux/arm64'],
  ['is of another commit', { annotations: { 'chainbake.commit': 'f'.repeat(40) } }, 'tag moved'],
])('an image that %s is missing', async (_name, image, reason) => {
  const { registry, chain } = await setUp()
  registry.addImage('acme/tide:v5.0.2', image)
  expect((await chain()).upgrades[0]).toMatchObject({ image: 'missing', imageReason: expect.stringContaining(reason) })
})

test("an image that records no commit, and a plan's binaries that are older than the node, get a note", async () => {
  const info = JSON.stringify({ binaries: { any: 'https://example.org/noded-v4.1.0' } })
  const { registry, chain } = await setUp({ version: 'v5.0.2', plan: { ...plan, info } })
  registry.addImage('acme/tide:v4.1.0')
  expect((await chain()).upgrades[0].notes).toEqual([
    expect.stringContaining('is older than the version that the network runs'),
    expect.stringContaining('does not record its commit'),
  ])
})

test('the image is unknown when a registry fails, or none is set', async () => {
  const { chain, project } = await setUp()
  const broken = await serve((_request, response) => response.writeHead(500).end())
  expect((await chain('--registry', `${broken.host}/acme`)).upgrades[0].image).toBe('unknown')
  expect((await commandLine(project.cwd, ['upgrades'])).stdout).toContain('not known to be ready (no registry is set)')
})

test("the recipe's tag and hours win", async () => {
  const { chain } = await setUp({}, 'upgrades = { Aurora = "v6.0.0" }\nwarn_hours = 200')
  expect((await chain()).upgrades).toMatchObject([{ version: 'v6.0.0' }, { near: true }])
})

test('a network that cannot be read is an error, and the other chains are still shown', async () => {
  const { project, run } = await setUp()
  project.write({
    'recipes/down.toml': recipeFor(repo.url, networkOf(await startNode({ intercept: refusing('/', 502) }))),
  })
  expect(await run()).toMatchObject({ code: 5, stdout: expect.stringMatching(/down: tide-1 is unknown.*Aurora/s) })
  expect(await run('plain')).toMatchObject({ code: 3, log: expect.stringContaining('add a [network] table') })
})

test("a proposal's URLs are not fetched, and its name stays on its line", async () => {
  const site = await serve((_request, response) => response.end())
  const info = JSON.stringify({ binaries: { any: `${site.url}/tided` } })
  const proposals = [
    { plan: { ...plan, name: 'x\n::error::\u001b[2J', info: `${site.url}/info.json` }, text: site.url },
  ]
  const { stdout } = await (await setUp({ plan: { ...plan, info }, proposals })).run()
  expect(site.requests).toEqual([])
  expect(stdout).toContain('upgrade "x\ufffd::error::\ufffd[2J" at height')
})

test('a second proposal with the same name and height cannot change the tag unnoticed', async () => {
  const rival = { plan: { ...plan, info: 'v6.0.0' } }
  const { node, chain } = await setUp({ plan: undefined, proposals: [{ plan }, rival] })
  expect((await chain()).upgrades).toMatchObject([{ version: null, reason: expect.stringContaining('disagree') }])
  Object.assign(node.chain, { plan, proposals: [rival] })
  expect((await chain()).upgrades).toMatchObject([{ version: 'v5.0.2', status: 'scheduled' }])
})

describe('--format gives the scheduled upgrade, and not the one in voting,', () => {
  test('to cosmos-operator, after the running image', async () => {
    const { registry, run } = await setUp()
    registry.addImage('acme/tide:v4.1.0')
    const { code, stdout, log } = await run('tide', '--format', 'cosmos-operator')
    expect(code).toBe(0)
    expect(parse(stdout).spec.chain.versions).toEqual([
      { height: 0, image: `${registry.host}/acme/tide:v4.1.0` },
      { height: 1_014_400, image: `${registry.host}/acme/tide:v5.0.2` },
    ])
    expect(log).toMatch(/is missing.*"v6".*left out/s)
    expect(log).not.toContain('port')
  })

  test.each([
    [7, 'tide:v4.1.0 is not known to be ready', {}],
    [5, 'the running version is unknown', { version: 'main' }],
  ])('but exits with %d if cosmos-operator would stop the node: %s', async (code, cause, settings) => {
    const { run } = await setUp(settings)
    expect(await run('--format', 'cosmos-operator')).toMatchObject({
      code,
      stdout: expect.stringContaining('height: 1014400'),
      log: expect.stringContaining(cause),
    })
  })

  test('to Cosmopilot, with a warning about the port', async () => {
    const { registry, run } = await setUp()
    const { stdout, log } = await run('--format', 'cosmopilot')
    const image = `${registry.host}/acme/tide:v5.0.2`
    expect(parse(stdout)).toEqual({ spec: { app: { upgrades: [{ height: 1_014_400, image }] } } })
    expect(log).toContain(`a digest or a registry port, as ${image} has`)
  })

  test('to Blazar, with the same warning', async () => {
    const { stdout, log } = await (await setUp()).run('--format', 'blazar')
    expect(stdout).toBe('blazar versions register --config blazar.toml --source LOCAL --height 1014400 --tag v5.0.2\n')
    expect(log).toContain('a digest or a registry port')
  })

  test('and fails when its version is unknown', async () => {
    const { run } = await setUp({ plan: { ...plan, info: '' } })
    expect(await run('--format', 'blazar')).toMatchObject({ code: 3, stdout: '' })
  })
})
