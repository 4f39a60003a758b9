import { describe, expect, test } from '@jest/globals'
import { readNetwork } from '../../../../src/adapters/node/network.js'
import { testContext } from '../../context.js'
import { serve } from '../../servers.js'
import { HEIGHT, refusing, startNode } from './fake-node.js'

const DAY_MS = 86_400_000
const plan = { name: 'Aurora', height: HEIGHT + 14_400, info: 'some info' }
const proposal = { plan, title: 'Aurora', text: 'Move to v5.0.2' }

function read(nodes, env = {}) {
  const context = testContext({ env: { CHAINBAKE_RETRY_DELAY: '0', ...env } })
  return readNetwork(
    context,
    'tide-1',
    [nodes].flat().map(({ url }) => url),
  )
}

describe.each([
  ['0.45', false],
  ['0.46', false],
  ['0.46', true],
  ['0.47', true],
  ['0.53', false],
])('SDK %s, legacy content: %s', (sdk, legacy) => {
  const others = (status) => Array.from({ length: 23 }, () => ({ status, title: 'Spend' }))
  const upgrade = { ...plan, text: expect.stringContaining('Move to v5.0.2'), proposal: '1' }

  test('a proposal in voting is found on the last page', async () => {
    const node = await startNode({
      sdk,
      proposals: [{ ...proposal, legacy }, ...others(2), { ...proposal, status: 4 }],
    })
    expect(await read(node)).toMatchObject({
      node: { version: 'v4.1.0' },
      latest: { height: HEIGHT },
      blockTimeMs: 6000,
      voting: [upgrade],
      gaps: [],
    })
  })

  test("the scheduled plan keeps its proposal's text", async () => {
    const node = await startNode({ sdk, plan, proposals: [{ ...proposal, legacy, status: 3 }, ...others(3)] })
    expect(await read(node)).toMatchObject({ scheduled: upgrade, voting: [], gaps: [] })
  })
})

test("IBC's upgrade and one inside authz count; another message with a plan, or a past height, does not", async () => {
  const message = (type, name, height = plan.height) => ({ '@type': type, plan: { name, height: String(height) } })
  const software = '/cosmos.upgrade.v1beta1.MsgSoftwareUpgrade'
  const proposals = [
    message('/ibc.core.client.v1.MsgIBCSoftwareUpgrade', 'ibc'),
    { '@type': '/cosmos.authz.v1beta1.MsgExec', msgs: [message(software, 'authz')] },
    message('/farming.MsgCreatePlan', 'farming'),
    message(software, 'past', HEIGHT),
    { '@type': software, plan: null },
  ].map((each) => ({ messages: [each] }))
  const { voting } = await read(await startNode({ proposals }))
  expect(voting.map(({ name }) => name)).toEqual(['authz', 'ibc'])
})

test('a chain without gov still shows its plan', async () => {
  expect(await read(await startNode({ gov: false, plan }))).toMatchObject({ scheduled: plan, gaps: [] })
})

test.each([
  [HEIGHT - 150, 6000],
  [HEIGHT, undefined],
])('a node pruned below %d gives the block time %s', async (earliest, blockTimeMs) => {
  expect((await read(await startNode({ plan, earliest }))).blockTimeMs).toBe(blockTimeMs)
})

describe('endpoints', () => {
  test.each([
    ['on another chain', { id: 'tide-testnet' }],
    ['syncing', { syncing: true }],
    ['a day behind', { latestTime: Date.now() - DAY_MS, height: HEIGHT - 14_400 }],
    ['failing', { intercept: refusing('/', 503) }],
    ['hiding the proposals', { intercept: refusing('/gov/', 403) }],
    ['a web page', { intercept: (_request, response) => response.end('<html>') }],
  ])('one that is %s is passed over, and none after the good one is asked', async (_name, settings) => {
    const nodes = [await startNode(settings), await startNode({ plan }), await startNode()]
    expect(await read(nodes)).toMatchObject({ host: nodes[1].host, scheduled: plan, gaps: [] })
    expect(nodes[2].requests).toEqual([])
  })

  test('when all fail, the error has each cause, but not the key in a URL', async () => {
    const [other, syncing] = [await startNode({ id: 'other-1' }), await startNode({ syncing: true })]
    const error = await read([{ url: `${other.url}/secret-key/?token=secret` }, syncing]).catch((thrown) => thrown)
    expect(error.kind).toBe('source')
    expect(error.message).toContain(`${other.host} is on the chain "other-1"; ${syncing.host} is behind`)
    expect(error.message).not.toContain('secret')
    expect(other.requests[0].url).toBe('/secret-key/cosmos/base/tendermint/v1beta1/node_info?token=secret')
  })

  test('when all are behind, the highest is used and said to be behind', async () => {
    const latestTime = Date.now() - DAY_MS
    const nodes = [await startNode({ latestTime, height: 50 }), await startNode({ latestTime, height: 60 })]
    expect(await read(nodes)).toMatchObject({ latest: { height: 60 }, gaps: [expect.stringContaining('is behind')] })
  })

  test('a chain that has halted for its upgrade is not behind', async () => {
    const node = await startNode({ latestTime: Date.now() - DAY_MS, height: plan.height - 1, plan })
    expect(await read(node)).toMatchObject({ scheduled: plan, gaps: [] })
  })

  test('proposals that cannot be read are a gap, not an empty list', async () => {
    const node = await startNode({ plan, intercept: refusing('/gov/v1/', 500), proposals: [{ title: 'no message' }] })
    expect(await read(node)).toMatchObject({ scheduled: plan, gaps: [expect.stringContaining('HTTP 500')] })
  })
})

describe('limits', () => {
  test('a reply that is too large', async () => {
    const node = await serve((_request, response) => response.end(Buffer.alloc(9 * 1024 * 1024, ' ')))
    await expect(read(node)).rejects.toThrow('more than the limit')
  })

  test('a reply that never ends', async () => {
    const node = await serve((_request, response) => {
      const timer = setInterval(() => response.write(' '), 20)
      response.on('close', () => clearInterval(timer))
    })
    await expect(read(node, { CHAINBAKE_NETWORK_TIMEOUT: '0.2' })).rejects.toThrow('did not answer in time')
  })

  test('pages that never end', async () => {
    const page = JSON.stringify({ proposals: [], pagination: { next_key: 'AA==' } })
    const node = await startNode({
      intercept: (request, response) => request.url.includes('/gov/') && response.end(page),
    })
    expect((await read(node)).gaps).toEqual([expect.stringContaining('50 or more pages')])
  })
})
