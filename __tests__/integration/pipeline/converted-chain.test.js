// The sample chain changes its database. Each test starts where the last one ended.
// The builds have the tags of sample-chain.test.js, so they share its compiles.
import { readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from '@jest/globals'
import { outputOf, repoRoot, runImage, unpackImage } from '../../lab/index.js'
import { AMD64, project } from '../project.js'
import { createNode } from '../sample-node.js'

const recipe = readFileSync(join(repoRoot, '__tests__/demo/recipes/samplechain.toml'), 'utf8')
const { cwd, repository, run, publish } = project(recipe, { id: 'samplechain' })
const images = { goleveldb: `${repository}:v1.2.0`, pebbledb: `${repository}:v1.2.0-pebbledb` }
const home = join(cwd, 'home')
const IMAGE_USER = '10000:10000'
const BLOCK_TIME = '200ms'
const PROPOSALS = 'gov/v1/proposals'
const VOTES = `tx/v1beta1/txs?query=${encodeURIComponent("message.action='/cosmos.gov.v1.MsgVote'")}`

let node
let before
let conversion

const binaryOf = async (image) => join((await unpackImage(image)).rootfs, 'usr/bin/sampled')
const proposal = (name) => ({ plan: { name, height: '1000000' }, summary: name })

function setLine(file, line) {
  const path = join(home, file)
  const [key] = line.split(' ')
  const text = readFileSync(path, 'utf8')
  expect(text).toContain(`\n${key} = `)
  writeFileSync(path, text.replace(new RegExp(`^${key} = .*`, 'm'), line))
}

/** The fields of each log line with this message. */
function logged(log, message) {
  const lines = log.split('\n').filter((line) => line.includes(` ${message} `))
  return lines.map((line) => Object.fromEntries(line.split(' ').map((word) => word.split('='))))
}

const convert = () =>
  run(['convert', 'home/data', '--out', 'converted', '--json'], { XDG_CACHE_HOME: join(cwd, 'cache') })

beforeAll(async () => {
  await publish([...AMD64, '--flavour', 'db_backend=goleveldb,pebbledb'])
  const binary = await binaryOf(images.goleveldb)
  node = await createNode(binary, home, { votingSeconds: 20 })
  setLine('config/app.toml', 'snapshot-interval = 2')
  node.start(binary, BLOCK_TIME)
  await node.until(async () => (await node.height()) >= 3)
  await node.propose(proposal('first'))
  await node.vote(1)
  await node.until(() => node.log().includes('completed state snapshot'))
  before = { proposals: await node.get(PROPOSALS), votes: await node.get(VOTES) }
  expect(before.votes.tx_responses).toHaveLength(1)
})

afterAll(() => node?.stop())

test('the data of a node that runs is refused', async () => {
  const { code, stderr } = await convert()
  expect(code).not.toBe(0)
  expect(stderr).toContain('another program has the database')
})

test('every database of the stopped node is converted', async () => {
  await node.stop()
  await outputOf('chown', ['-R', IMAGE_USER, home])
  const { code, stdout, stderr } = await convert()
  expect({ code, stderr }).toMatchObject({ code: 0 })
  conversion = JSON.parse(stdout)

  expect(conversion.databases.map(({ path, keys }) => [path, keys > 0])).toEqual([
    ['application.db', true],
    ['blockstore.db', true],
    ['evidence.db', false],
    ['snapshots/metadata.db', true],
    ['state.db', true],
    ['tx_index.db', true],
  ])
  const signingState = (folder) => readFileSync(join(cwd, folder, 'priv_validator_state.json'), 'utf8')
  expect(signingState('converted')).toBe(signingState('home/data'))
  renameSync(join(home, 'data'), join(cwd, 'data.goleveldb'))
  renameSync(join(cwd, 'converted'), join(home, 'data'))
})

/** Runs the node in the pebbledb image, as the image's user, until it ends or has committed this height. */
async function runUntil(height) {
  const script = `
    sampled start --home /node --minimum-gas-prices 0stake --log_no_color >/node/log 2>&1 &
    while kill -0 $! && ! grep -qs "committed state.* height=$0 " /node/log; do sleep 1; done
    kill $!; wait; cat /node/log`
  const options = { entrypoint: 'sh', volumes: { '/node': home } }
  return (await runImage(images.pebbledb, 'linux/amd64', ['-c', script, String(height)], options)).stdout
}

test('with the old config, the node refuses to start', async () => {
  expect(await runUntil(0)).toContain('database entry point either missing or corrupted')
})

test('with the new config, the pebbledb image goes on from the same height and app hash', async () => {
  for (const { file, line } of conversion.config) setLine(file, line)
  const stoppedAt = Number(logged(node.log(), 'committed state').at(-1).height)
  const log = await runUntil(stoppedAt + 4)

  const [start] = logged(log, 'ABCI Handshake App Info')
  // The kill can come between a commit and its line in the log.
  expect([stoppedAt, stoppedAt + 1]).toContain(Number(start.height))
  const lastBlock = logged(node.log(), 'finalized block').find(({ height }) => height === start.height)
  expect(start.hash).toMatch(/^[0-9A-F]{64}$/)
  expect(start.hash).toBe(lastBlock.block_app_hash)
  expect(logged(log, 'committed state').map(({ height }) => Number(height))).toContain(stoppedAt + 4)
})

test('the node still has its state and transactions, and takes new ones', async () => {
  node.start(await binaryOf(images.pebbledb), BLOCK_TIME)
  expect(await node.until(() => node.get(PROPOSALS))).toEqual(before.proposals)
  expect(await node.get(VOTES)).toEqual(before.votes)
  await node.propose(proposal('second'))
  expect((await node.get(PROPOSALS)).proposals.map(({ title }) => title)).toEqual(['first', 'second'])
})
