import { readdirSync } from 'node:fs'
import { describe, expect, test } from '@jest/globals'
import { refLister, TAGS } from '../../../../src/adapters/git/refs.js'
import { withSnapshot } from '../../../../src/adapters/git/snapshot.js'
import { IMPATIENT, startFaultyProxy } from '../../../faults/proxy.js'
import { testContext } from '../../context.js'
import { closing } from '../../servers.js'
import { createRepo, folderWith, serveGit } from './repos.js'

const repo = createRepo({ 'go.mod': 'whole\n' }).tag('v1.0.0', 'v2.0.0')

async function behindProxy(rule, { env, signal } = {}) {
  const proxy = await closing(startFaultyProxy((await serveGit()).url))
  const context = testContext({ env: { ...IMPATIENT, RUNNER_TEMP: folderWith(), ...env }, signal })
  return { context, url: proxy.url + repo.path, rule: proxy.inject(rule), proxy }
}

const countTags = async ({ context, url }) => (await refLister(context)(url, [TAGS])).size
const readGoMod = ({ context, url }) =>
  withSnapshot(context, { url, commit: repo.first }, (source) => source.readFile('go.mod'))
const PASSING = [{ status: 429 }, { status: 500 }, { status: 503 }, { fault: 'reset' }, { fault: 'truncate' }]

describe.each([
  ['listing refs', countTags, 2],
  ['reading a file', readGoMod, 'whole\n'],
])('%s', (_title, action, expected) => {
  test.each(PASSING)('outlasts %j', async (fault) => {
    const setup = await behindProxy({ ...fault, times: 2 })
    expect(await action(setup)).toBe(expected)
    expect(setup.rule.hits).toBe(2)
  })

  test.each([...PASSING, { status: 401 }, { status: 403 }, { status: 404 }])(
    'gives up on lasting %j',
    async (fault) => {
      const setup = await behindProxy(fault)
      await expect(action(setup)).rejects.toMatchObject({ kind: 'source', message: expect.stringContaining(setup.url) })
      const retries = setup.context.lines.filter((line) => line.includes('Trying again'))
      expect(retries).toHaveLength(PASSING.includes(fault) ? 2 : 0)
      expect(readdirSync(setup.context.env.RUNNER_TEMP)).toEqual([])
    },
  )

  test('gives up on a server that hangs', async () => {
    const setup = await behindProxy(
      { fault: 'hang' },
      { env: { CHAINBAKE_NETWORK_TIMEOUT: '0.3', CHAINBAKE_RETRIES: '0' } },
    )
    await expect(action(setup)).rejects.toMatchObject({
      kind: 'source',
      message: expect.stringMatching(/timed out|too slow/),
    })
  })
})

test.each([{ status: 502 }, { fault: 'truncate' }])('%j at any one request of a read loses no file', async (fault) => {
  const healthy = await behindProxy({ times: 0 })
  await readGoMod(healthy)
  for (const after of healthy.proxy.requests.keys()) {
    const setup = await behindProxy({ ...fault, after, times: 1 })
    expect([after, await readGoMod(setup), setup.rule.hits]).toEqual([after, 'whole\n', 1])
  }
})

test('a long Retry-After is left to the next run, and git does not ask again', async () => {
  const setup = await behindProxy({ status: 429, headers: { 'retry-after': '3600' } })
  await expect(countTags(setup)).rejects.toThrow('HTTP 429')
  expect(setup.rule.hits).toBe(1)
})

test('cancelling ends a fetch and removes its folder', async () => {
  const controller = new AbortController()
  const before = () => controller.abort(new Error('cancelled'))
  const setup = await behindProxy({ before, fault: 'reset' }, { signal: controller.signal })
  await expect(readGoMod(setup)).rejects.toThrow('cancelled')
  expect(readdirSync(setup.context.env.RUNNER_TEMP)).toEqual([])
})
