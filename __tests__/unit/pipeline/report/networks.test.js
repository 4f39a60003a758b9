import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect, test } from '@jest/globals'
import { updateTable } from '../../../../src/adapters/state/table.js'
import { OUTAGES } from '../../../../src/adapters/state/upgrades.js'
import { configSchema } from '../../../../src/model/config/schema.js'
import { reportNetworks } from '../../../../src/pipeline/report/networks.js'
import { reportOutcome } from '../../../../src/pipeline/report/report.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'
import { serve } from '../../servers.js'
import { failed, outcomeOf, planOf, published } from './outcomes.js'

const SEEN = 'an upgrade is coming'
const READY = "an upgrade's image is ready"
const CHANGED = "an upgrade's tag changed"
const AT_RISK = 'an upgrade is near and its image is not ready'
const LABELS = '{recipe="tide",name="Aurora",height="1014400"}'

function chainWith(changes = {}, chain = {}) {
  const upgrade = {
    ...{ name: 'Aurora', height: 1_014_400, status: 'voting', proposal: '7', estimatedTime: '2027-01-05T12:00:00Z' },
    ...{ version: 'v5.0.2', commit: 'a'.repeat(40), reason: "the plan's binaries", candidates: [], notes: [] },
    ...{ near: false, image: 'missing', imageReason: null, reference: 'ghcr.io/acme/tide:v5.0.2' },
    ...changes,
  }
  const running = { version: 'v4.1.0', laterPatches: [] }
  return { recipe: 'tide', height: 1_000_000, running, upgrades: [upgrade], warnings: [], ...chain }
}

const unreachable = chainWith({}, { height: null, upgrades: [], error: 'cannot read the network tide-1' })

async function watcher(notifier = {}) {
  const stateFolder = folderWith({})
  const file = join(folderWith({}), 'chainbake.prom')
  const state = { messages: [], groups: new Map(), isDown: false }
  const { url } = await serve(async (request, response) => {
    const body = await text(request)
    if (request.method === 'PUT') state.groups.set(request.url, body)
    else if (state.isDown) response.writeHead(400)
    else state.messages.push(JSON.parse(body).content)
    response.end()
  })
  const context = testContext({ env: { CHAINBAKE_WEBHOOK_URL: `${url}/hooks/path` } })
  const config = configSchema.parse({ notifier, metrics: { file, pushgateway: url } })
  return Object.assign(state, {
    run: { context, config, stateFolder },
    metrics: () => readFileSync(file, 'utf8'),
    /** Gives the events that were announced. */
    async check(chain) {
      const before = state.messages.length
      await reportNetworks(context, { config, chains: [chain], stateFolder })
      return state.messages.slice(before).flatMap((message) => /chainbake: (.*)/.exec(message)[1].split('; '))
    },
  })
}

test('each event is announced once, also across an outage', async () => {
  const { check, messages, metrics } = await watcher()
  const later = { status: 'scheduled', version: 'v5.0.3', commit: 'b'.repeat(40) }
  const steps = [
    [chainWith(), [SEEN]],
    [chainWith({ status: 'scheduled' }), []],
    [chainWith({ image: 'ready' }), [READY]],
    [unreachable, []],
    [chainWith({ image: 'unknown' }), []],
    [
      chainWith(
        { proposal: null, version: null, commit: null, image: 'unknown' },
        { warnings: ['could not read the proposals'] },
      ),
      [],
    ],
    [chainWith({ image: 'ready' }), []],
    [chainWith(later, { warnings: ['12 upgrades are in voting'] }), [CHANGED]],
    [chainWith({ ...later, near: true }), [AT_RISK]],
    [chainWith({ ...later, near: true, image: 'ready' }), [READY]],
    [chainWith({ ...later, near: true, commit: 'c'.repeat(40) }), [CHANGED, AT_RISK]],
  ]
  for (const [chain, events] of steps) expect([await check(chain), await check(chain)]).toEqual([events, []])
  expect(messages[2]).toMatch(/version v5\.0\.3.*\nbefore, the version was v5\.0\.2/)
  expect(messages[5]).toContain('the git tag moved')
  expect(metrics()).toContain(`chainbake_upgrade_tag_changes${LABELS} 2`)
})

test('"failures_only" sends only what needs a person', async () => {
  const { check } = await watcher({ level: 'failures_only' })
  expect(await check(chainWith())).toEqual([])
  expect(await check(chainWith({ near: true }))).toEqual([AT_RISK])
  expect(await check(chainWith({ near: true, image: 'ready' }))).toEqual([])
  expect(await check(chainWith({ name: 'Borealis', version: null, commit: null }))).toEqual([SEEN])
})

test('a message that could not be sent is sent by the next run', async () => {
  const watching = await watcher()
  watching.isDown = true
  await watching.check(chainWith())
  watching.isDown = false
  expect(await watching.check(chainWith())).toEqual([SEEN])
})

test('an outage is announced once, after an hour', async () => {
  const { check, run } = await watcher()
  expect(await check(unreachable)).toEqual([])
  await updateTable(run.context, run.stateFolder, OUTAGES, (outages) => {
    outages.get('tide').at -= 3_600_000
  })
  expect([await check(unreachable), await check(unreachable)]).toEqual([
    [expect.stringContaining('cannot be read')],
    [],
  ])
})

test('the metrics of an upgrade stay through an outage, and end with the upgrade', async () => {
  const { check, metrics, groups } = await watcher()
  const pushed = () => groups.get('/metrics/job/chainbake/recipe@base64/dGlkZQ/part/upgrade')
  await check(chainWith({ near: true }))
  await check(unreachable)
  for (const exposed of [metrics(), pushed()]) {
    expect(exposed.split('\n').filter((line) => line.startsWith('chainbake_upgrade'))).toEqual([
      `chainbake_upgrade_info${LABELS.slice(0, -1)},status="voting",version="v5.0.2"} 1`,
      `chainbake_upgrade_height${LABELS} 1014400`,
      `chainbake_upgrade_timestamp_seconds${LABELS} 1799150400`,
      `chainbake_upgrade_image_ready${LABELS} 0`,
      `chainbake_upgrade_tag_changes${LABELS} 0`,
      `chainbake_upgrade_at_risk${LABELS} 1`,
    ])
  }
  expect(metrics()).toContain('chainbake_network_up{recipe="tide"} 0')
  await check(chainWith({}, { upgrades: [] }))
  expect(metrics() + pushed()).not.toContain('chainbake_upgrade')
})

test("an upgrade's name adds no line to a message or to the metrics", async () => {
  const { check, messages, metrics } = await watcher()
  await check(chainWith({ name: 'x"} 1\nfake 1\r```\n@everyone' }))
  expect(messages[0].match(/```/g)).toHaveLength(2)
  expect(messages[0] + metrics()).not.toMatch(/^(fake|@everyone)/m)
})

test.each([
  [published, 1],
  [failed, 0],
])('the run that builds the image reports on it (%#)', async (imageOf, ready) => {
  const { run, messages, metrics } = await watcher()
  const outcome = outcomeOf([imageOf('tide')])
  const networks = [chainWith({ version: outcome.images[0].version, near: true })]
  await reportOutcome(run.context, { ...run, outcome, plan: { ...planOf(outcome), networks } })
  expect(messages.at(-1)).toContain(`${SEEN}; ${ready ? READY : AT_RISK}`)
  expect(metrics()).toContain(`chainbake_upgrade_image_ready${LABELS} ${ready}`)
  expect(metrics()).toMatch(/^chainbake_run_success .*^chainbake_build_success/ms)
})
