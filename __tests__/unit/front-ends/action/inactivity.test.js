import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { afterEach, expect, jest, test } from '@jest/globals'
import { warnOfInactivity } from '../../../../src/front-ends/action/inactivity.js'
import { configSchema } from '../../../../src/model/config/schema.js'
import { COMMIT_TIME, createRepo } from '../../adapters/git/repos.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'
import { serve } from '../../servers.js'

const afterDays = (days) => (COMMIT_TIME + days * 86400) * 1000
const checkout = createRepo()
afterEach(() => jest.restoreAllMocks())

/** `check(days)` is a scheduled run that many days after the last commit. */
async function schedule({ repository = { private: false }, env, cwd = checkout.folder, settings = {} } = {}) {
  const webhook = { status: 200, messages: [] }
  const { url } = await serve(async (request, response) => {
    const { content } = await json(request)
    if (webhook.status === 200) webhook.messages.push(content)
    response.writeHead(webhook.status).end()
  })
  const event = join(folderWith({ 'event.json': JSON.stringify({ repository }) }), 'event.json')
  const variables = {
    GITHUB_EVENT_NAME: 'schedule',
    GITHUB_EVENT_PATH: event,
    GITHUB_REPOSITORY: 'org/images',
    GITHUB_SHA: checkout.git('rev-parse', 'HEAD'),
    CHAINBAKE_WEBHOOK_URL: `${url}/hooks/secret`,
  }
  const stateFolder = folderWith({})
  const check = async (days) => {
    jest.spyOn(Date, 'now').mockReturnValue(afterDays(days))
    const context = testContext({ cwd, env: { ...variables, ...env } })
    await warnOfInactivity(context, configSchema.parse(settings), stateFolder)
    const warnings = context.lines.filter((line) => line.includes('no commit for'))
    return { warnings, messages: webhook.messages.splice(0) }
  }
  return { check, webhook }
}

test('every check warns from day 45 on, and three of them notify', async () => {
  const { check } = await schedule()
  const results = []
  for (const days of [44.9, 45, 45.5, 52, 53, 54, 58, 59, 70]) {
    const { warnings, messages } = await check(days)
    results.push(`${days}: ${warnings.length} ${messages.length}`)
  }
  expect(results.join(', ')).toBe('44.9: 0 0, 45: 1 1, 45.5: 1 0, 52: 1 0, 53: 1 1, 54: 1 0, 58: 1 1, 59: 1 0, 70: 1 0')
})

test.each([
  [50, /org\/images has had no commit for 50 days.*in 10 days.*Push a commit/s],
  [61, /no commit for 61 days.*at any time now/s],
])('on day %i it says how long is left', async (days, text) => {
  const { check } = await schedule()
  expect(await check(days)).toEqual({
    warnings: [expect.stringMatching(text)],
    messages: [expect.stringMatching(text)],
  })
})

test('a reminder that could not be sent is sent by the next check', async () => {
  const { check, webhook } = await schedule()
  webhook.status = 400
  await check(45)
  webhook.status = 200
  expect((await check(46)).messages).toHaveLength(1)
})

const pushedOn = (days) => ({ private: false, pushed_at: new Date(afterDays(days)).toISOString() })

test.each([
  ['a private repository', { repository: { private: true } }, 0, 0],
  ['a push', { env: { GITHUB_EVENT_NAME: 'push' } }, 0, 0],
  ['the level none', { settings: { notifier: { level: 'none' } } }, 1, 0],
  ['the level failures_only', { settings: { notifier: { level: 'failures_only' } } }, 1, 1],
  ['a recent push to another branch', { repository: pushedOn(49) }, 1, 1],
  ['an event without a repository', { repository: null }, 1, 1],
  ['an old push and no checkout', { repository: pushedOn(0), cwd: folderWith({}) }, 1, 1],
  ['no date at all', { cwd: folderWith({}) }, 0, 0],
])('with %s', async (_, options, warningCount, messageCount) => {
  const { check } = await schedule(options)
  const { warnings, messages } = await check(50)
  expect([warnings.length, messages.length]).toEqual([warningCount, messageCount])
})
