import { json } from 'node:stream/consumers'
import { expect, test } from '@jest/globals'
import { ChainbakeError } from '../../../../src/core/errors.js'
import { announcingStop } from '../../../../src/pipeline/report/stop.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'
import { serve } from '../../servers.js'

const BROKEN = new ChainbakeError('usage', 'chainbake.toml:1: registrys: unknown key')

/** `run` ends a stage with the fault, or well without one. */
async function repository({ config = 'registrys = []', signal } = {}) {
  const webhook = { status: 200, told: [] }
  const { url } = await serve(async (request, response) => {
    const { content } = await json(request)
    if (webhook.status === 200) webhook.told.push(content)
    response.writeHead(webhook.status).end()
  })
  const cwd = folderWith({ 'chainbake.toml': config })
  const context = testContext({ cwd, signal, env: { CHAINBAKE_WEBHOOK_URL: `${url}/hooks/secret` } })
  const stateFolder = folderWith({})
  const run = async (fault, stage = 'plan') => {
    const running = announcingStop(context, { stage, stateFolder }, async () => fault && Promise.reject(fault))
    expect(await running.catch((error) => error)).toBe(fault)
    return webhook.told.splice(0)
  }
  return { run, webhook }
}

test('a config that does not load is announced once, and again only after a run got through', async () => {
  const { run } = await repository()
  const told = [expect.stringMatching(/^chainbake: the run stopped.*plan failed \(usage\).*registrys: unknown key/s)]
  expect([await run(BROKEN), await run(BROKEN), await run(), await run(BROKEN)]).toEqual([told, [], [], told])
})

test("a plan that gets through does not make merge's fault news again", async () => {
  const { run } = await repository()
  expect(await run(BROKEN, 'merge')).toHaveLength(1)
  expect([await run(), await run(BROKEN, 'merge')]).toEqual([[], []])
})

test('a stop that no channel took is announced by the next run', async () => {
  const { run, webhook } = await repository()
  webhook.status = 400
  await run(BROKEN)
  webhook.status = 200
  expect(await run(BROKEN)).toHaveLength(1)
})

test.each([
  ['at the level none', { config: '[notifier]\nlevel = "none"' }],
  ['of a cancellation', { signal: AbortSignal.abort() }],
])('nobody is told %s', async (_, settings) => {
  expect(await (await repository(settings)).run(BROKEN)).toEqual([])
})
