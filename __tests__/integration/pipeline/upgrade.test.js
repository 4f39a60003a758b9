// A real upgrade of the sample chain. Each test starts where the last one ended. Cosmovisor is not in the lab, so the
// last test takes its steps as its source has them.
import { appendFileSync, existsSync, readFileSync, readlinkSync, rmSync, symlinkSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { afterAll, beforeAll, expect, test } from '@jest/globals'
import { createRepo, lab, outputOf } from '../../lab/index.js'
import { AMD64, header, project } from '../project.js'
import { CHAIN_ID, createNode } from '../sample-node.js'

// No release check builds a pre-release by itself, so only the network can ask for this one.
const [OLD, NEW] = ['v1.2.0', 'v2.0.0-rc1']
const HEIGHT = 300

const repo = createRepo('samplechain', [], { fork: 'samples/samplechain' })
// The test starts the node itself, and the lab's static wasmvm runs no contract.
const recipe = `${header(repo.url, 'sampled')}[checks]\nboot = false\n`
const { cwd, registry, repository, run, publish } = project(recipe, { id: 'samplechain' })
const home = join(cwd, 'home')
const current = join(home, 'cosmovisor/current')
const messages = []
const webhook = createServer(async (request, response) => {
  messages.push((await json(request)).content)
  response.end()
})
let node

async function jsonOf(args, code = 0) {
  const result = await run([...args, '--json'])
  if (result.code !== code) throw new Error(`${args[0]} exited with ${result.code}:\n${result.stderr}${result.stdout}`)
  return JSON.parse(result.stdout)
}

const chain = async () => (await jsonOf(['upgrades', '--registry', registry, ...AMD64])).chains[0]

async function comparison(version, code) {
  const audit = await jsonOf(['verify', `${repository}:${version}`, '--node', node.rest], code)
  const findings = audit.platforms[0].findings.filter(({ topic }) => topic === 'node')
  return findings.map(({ status, message }) => `${status}: ${message}`)
}

beforeAll(async () => {
  await new Promise((resolve) => webhook.listen(0, '127.0.0.1', resolve))
  const sample = join(lab.git.root, 'samples/samplechain.git')
  const oldCommit = (await outputOf('git', ['-C', sample, 'rev-parse', `${OLD}^{commit}`])).trim()
  repo.addReleases({ tag: OLD, at: oldCommit }, { tag: NEW, at: repo.commitOf('aurora') }, { tag: 'v2.0.0-rc2' })

  await publish(AMD64)
  await jsonOf(['export', `${repository}:${OLD}`, '--cosmovisor', home, '--genesis'])
  symlinkSync('genesis', current)
  node = await createNode(join(current, 'bin/sampled'), home, { votingSeconds: 20 })
  node.start(join(current, 'bin/sampled'), '1s')
  await node.until(async () => (await node.height()) >= 3)
  appendFileSync(
    join(cwd, 'recipes/samplechain.toml'),
    `[network]\nchain_id = "${CHAIN_ID}"\nrest = ["${node.rest}"]\n`,
  )
})

afterAll(async () => {
  await node?.stop()
  webhook.close()
})

test('the image is the code that the node runs', async () => {
  expect((await comparison(OLD)).slice(0, 4)).toEqual([
    `ok: the node runs the same commit, ${repo.commitOf(OLD)}`,
    expect.stringMatching(/^ok: .*same Go minor/),
    expect.stringMatching(/^ok: .*same build tags: .*netgo/),
    expect.stringMatching(/^ok: .*same sums for \d{3} of/),
  ])
})

test("names the tag of a plan that has passed, from its proposal's text", async () => {
  const summary = `Move from ${OLD} to ${NEW}, on Cosmos SDK v0.53.8.`
  await node.propose({ plan: { name: 'Aurora', height: HEIGHT, info: NEW }, summary, expedited: true })
  await node.vote(1)
  await node.propose({ plan: { name: 'Borealis', height: 1_000_000 }, summary: 'Either v2.0.0-rc1 or v2.0.0-rc2.' })
  await node.until(async () => (await node.get('upgrade/v1beta1/current_plan')).plan)
  expect(await chain()).toMatchObject({
    running: { version: OLD },
    upgrades: [
      {
        name: 'Aurora',
        height: HEIGHT,
        status: 'scheduled',
        proposal: '1',
        version: NEW,
        image: 'missing',
        near: true,
      },
      { name: 'Borealis', status: 'voting', version: null, estimatedTime: expect.stringMatching(/Z$/) },
    ],
    warnings: [],
  })
})

test("publishes the upgrade's image, and announces it once", async () => {
  const env = { CHAINBAKE_WEBHOOK_URL: `http://127.0.0.1:${webhook.address().port}/hooks/path` }
  const check = () => publish([...AMD64, '--scheduled', '--state', 'state'], env)
  expect((await check()).images).toMatchObject([{ version: NEW, status: 'published' }])
  expect((await check()).images).toEqual([])
  expect(messages.filter((text) => text.includes('"Aurora"'))).toEqual([expect.stringContaining('image is ready')])
  expect(await comparison(NEW, 6)).toContainEqual(expect.stringMatching(/^wrong: the node runs another commit/))
})

test('stages the binary; the node halts at the height, and goes on with it', async () => {
  await jsonOf(['export', 'samplechain', '--network', '--cosmovisor', home, '--registry', registry])
  expect(readlinkSync(current)).toBe('genesis')

  await node.stop()
  node.start(join(current, 'bin/sampled'), '1ms')
  const haltFile = join(home, 'data/upgrade-info.json')
  await node.until(() => existsSync(haltFile) && node.log().includes('NEEDED at height'))
  await node.stop()
  const halt = JSON.parse(readFileSync(haltFile, 'utf8'))
  expect(halt).toMatchObject({ name: 'Aurora', height: HEIGHT })

  rmSync(current)
  symlinkSync(join('upgrades', halt.name.toLowerCase()), current)
  node.start(join(current, 'bin/sampled'), '200ms')
  await node.until(async () => (await node.height()) > HEIGHT + 1)
  expect(await node.get('upgrade/v1beta1/applied_plan/Aurora')).toEqual({ height: String(HEIGHT) })
  expect(await chain()).toMatchObject({ running: { version: NEW }, upgrades: [{ name: 'Borealis' }] })
})
