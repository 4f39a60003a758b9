import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { describe, expect, test } from '@jest/globals'
import { configSchema } from '../../../../src/model/config/schema.js'
import { announcePlan, reportOutcome } from '../../../../src/pipeline/report/report.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'
import { serve } from '../../servers.js'
import { failed, HOSTILE, outcomeOf, planOf, published } from './outcomes.js'

const TOKEN = '123456:canary-bot-token'

/** One server plays Telegram, the webhook and the Pushgateway. `refuse` may answer a call in its place. */
async function services({ settings = {}, env = {}, refuse = () => false } = {}) {
  const calls = []
  const { url } = await serve(async (request, response) => {
    const call = { method: request.method, url: request.url, headers: request.headers, body: await text(request) }
    if (refuse(call, response)) return
    calls.push(call)
    response.end('{"ok":true}')
  })
  const context = testContext({
    env: {
      TELEGRAM_API_URL: url,
      TELEGRAM_BOT_TOKEN: TOKEN,
      TELEGRAM_CHAT_ID: '-100123',
      CHAINBAKE_WEBHOOK_URL: `${url}/hooks/canary-path`,
      CHAINBAKE_RETRY_DELAY: '0',
      GITHUB_SERVER_URL: 'https://github.com',
      GITHUB_REPOSITORY: 'org/images',
      GITHUB_RUN_ID: '7',
      ...env,
    },
  })
  const config = configSchema.parse(typeof settings === 'function' ? settings(url) : settings)
  const sentTo = (path) => calls.filter((call) => call.url === path).map(({ body }) => JSON.parse(body))
  return {
    context,
    calls,
    telegram: () => sentTo(`/bot${TOKEN}/sendMessage`),
    webhook: () => sentTo('/hooks/canary-path'),
    announce: (outcome) => announcePlan(context, { config, plan: planOf(outcome) }),
    report: (outcome, stateFolder) => reportOutcome(context, { config, plan: planOf(outcome), outcome, stateFolder }),
  }
}

describe('notifications', () => {
  test('Telegram gets failures first, then what was published, and a link to the run', async () => {
    const { report, telegram } = await services({ env: { TELEGRAM_BOT_TOKEN: '', TELEGRAM_TOKEN: TOKEN } })
    await report(outcomeOf([published(), failed('juno')]))
    expect(telegram()).toMatchObject([{ chat_id: '-100123', parse_mode: 'HTML' }])
    expect(telegram()[0].text.split('\n')).toEqual([
      '<b>chainbake: 1 published, 1 failed</b>',
      '<pre>❌ juno:v1.0.0 failed (build)',
      'undefined: missingGasLimit',
      '',
      '✅ gaia:v1.0.0 published',
      'ghcr.io/org/gaia:v1.0.0',
      'ghcr.io/org/gaia:latest',
      'linux/amd64, 41.2 MB, 1 min 0 s',
      'linux/arm64, 39.0 MB, 12 s</pre>',
      'https://github.com/org/images/actions/runs/7',
    ])
  })

  test.each([
    [{ level: 'all' }, ['building 1 image', '1 published', '1 published, 1 failed']],
    [{}, ['1 published', '1 published, 1 failed']],
    [{ level: 'failures_only' }, ['1 failed']],
    [{ level: 'none' }, []],
    [{ level: 'all', enabled: false }, []],
  ])('with %j they are %j', async (notifier, titles) => {
    const { announce, report, webhook } = await services({ settings: { notifier } })
    await announce(outcomeOf([published()]))
    await report(outcomeOf([published()]))
    await report(outcomeOf([published(), failed('juno')]))
    expect(webhook().map(({ content }) => content.split('\n')[0].replace('chainbake: ', ''))).toEqual(titles)
  })

  test('an idle run and a dry run say nothing', async () => {
    const { announce, report, calls } = await services({ settings: { notifier: { level: 'all' } } })
    const idle = outcomeOf([], { skipped: [{ recipe: 'gaia', reason: 'published' }] })
    for (const outcome of [idle, outcomeOf([failed('juno')], { dryRun: true })]) {
      await announce(outcome)
      await report(outcome)
    }
    expect(calls).toEqual([])
  })

  test('a failure is announced once, and again only after it had ended', async () => {
    const { report, telegram } = await services()
    const state = folderWith({})
    for (const image of [failed('juno'), failed('juno'), published('juno'), failed('juno')]) {
      await report(outcomeOf([image]), state)
    }
    expect(telegram().map((message) => /\d \w+/.exec(message.text)[0])).toEqual(['1 failed', '1 published', '1 failed'])
  })

  test('a failure that no channel took is announced by the next run', async () => {
    let isDown = false
    const { report, telegram } = await services({ refuse: (_, response) => isDown && response.writeHead(503).end() })
    const state = folderWith({})
    const both = outcomeOf([failed('gaia'), failed('juno')])
    await report(outcomeOf([failed('gaia')]), state)
    isDown = true
    await report(both, state)
    isDown = false
    await report(both, state)
    await report(both, state)
    expect(telegram().map((message) => message.text.match(/\w+(?=:v1)/g))).toEqual([['gaia'], ['juno']])
  })

  test('foreign text is no markup and mentions nobody', async () => {
    const { report, telegram, webhook } = await services()
    await report(outcomeOf([failed('juno', HOSTILE)]))
    const [slackAndDiscord] = webhook()
    expect(telegram()[0].text.match(/<[^>]*>|&(?!amp;|lt;|gt;)/g)).toEqual(['<b>', '</b>', '<pre>', '</pre>'])
    expect(slackAndDiscord.text).toContain('&lt;!channel&gt;')
    expect(slackAndDiscord.content).toMatch(/^[^`@]*```[^`]*@everyone[^`]*```[^`@]*$/)
    expect(slackAndDiscord.allowed_mentions).toEqual({ parse: [] })
  })

  test("a large run fits each service's limit and counts what is left out", async () => {
    const { report, telegram, webhook } = await services()
    const images = Array.from({ length: 200 }, (_, n) => failed(`chain${n}`, `${'😀'.repeat(999)}\n`.repeat(50)))
    await report(outcomeOf(images))
    const limits = [
      [telegram()[0].text, 4096],
      [webhook()[0].content, 2000],
      [webhook()[0].text, 4000],
    ]
    for (const [message, limit] of limits) {
      expect(message.length).toBeLessThanOrEqual(limit)
      expect(message.isWellFormed()).toBe(true)
      expect(message.match(/❌/g).length + Number(/and (\d+) more/.exec(message)[1])).toBe(200)
    }
  })

  test('a 429 is waited out', async () => {
    let refusals = 0
    const { report, telegram, context } = await services({
      env: { CHAINBAKE_WEBHOOK_URL: '' },
      refuse: (_, response) => refusals++ === 0 && response.writeHead(429, { 'retry-after': '1' }).end(),
    })
    await report(outcomeOf([published()]))
    expect(telegram()).toHaveLength(1)
    expect(context.lines).toEqual([expect.stringContaining('Trying again in 1.0 s')])
  })

  test('a refusal or a reset is a warning that holds no secret', async () => {
    const { report, context } = await services({
      refuse: ({ url }, response) => (url.startsWith('/bot') ? response.destroy() : response.writeHead(404).end(url)),
    })
    await report(outcomeOf([published()]))
    expect(context.lines.filter((line) => line.startsWith('warn')).sort()).toEqual([
      expect.stringContaining('could not send the Telegram message: cannot reach'),
      'warn: could not send the webhook message: the server answered 404: ***',
    ])
    expect(context.lines.join()).not.toContain('canary')
  })

  test('half of the Telegram settings is pointed out', async () => {
    const { report, context } = await services({ env: { TELEGRAM_CHAT_ID: '' } })
    await report(outcomeOf([published()]))
    expect(context.lines).toEqual(['warn: could not send the Telegram message: set TELEGRAM_CHAT_ID too'])
  })
})

describe('metrics', () => {
  const quiet = { notifier: { level: 'none' } }

  test("the file has the last run, and each recipe's last build", async () => {
    const file = join(folderWith({}), 'new', 'chainbake.prom')
    const { report } = await services({ settings: { ...quiet, metrics: { file } } })
    await report(outcomeOf([published('gaia'), published('gaia2')]))
    await report(outcomeOf([failed('gaia')]))
    const lines = readFileSync(file, 'utf8').split('\n')
    expect(lines).toEqual(
      expect.arrayContaining([
        'chainbake_run_success 0',
        'chainbake_run_images{status="published"} 0',
        'chainbake_run_failures{kind="build"} 1',
        'chainbake_build_size_bytes{recipe="gaia2",platform="linux/arm64"} 39000000',
      ]),
    )
    expect(lines.filter((line) => line.includes('chainbake_build_success'))).toEqual([
      expect.stringMatching(/^# HELP/),
      '# TYPE chainbake_build_success gauge',
      'chainbake_build_success{recipe="gaia2"} 1',
      'chainbake_build_success{recipe="gaia"} 0',
    ])
  })

  test('a push has a group for the run and one for each recipe, and logs in', async () => {
    const { report, calls } = await services({
      settings: (url) => ({ ...quiet, metrics: { pushgateway: `${url}/` } }),
      env: { CHAINBAKE_PUSHGATEWAY_AUTH: 'user:pass:word' },
    })
    await report(outcomeOf([published('gaia')]))
    expect(calls.map(({ method, url, headers }) => [method, url, headers.authorization])).toEqual([
      ['PUT', '/metrics/job/chainbake', `Basic ${btoa('user:pass:word')}`],
      ['PUT', '/metrics/job/chainbake/recipe@base64/Z2FpYQ', `Basic ${btoa('user:pass:word')}`],
    ])
  })

  test('a file that cannot be written is a warning, and a dry run writes none', async () => {
    const folder = folderWith({ taken: '' })
    const blocked = await services({ settings: { ...quiet, metrics: { file: join(folder, 'taken', 'm.prom') } } })
    await blocked.report(outcomeOf([]))
    expect(blocked.context.lines).toEqual([expect.stringMatching(/^warn: could not write metrics to /)])

    const dry = await services({ settings: { metrics: { file: join(folder, 'm.prom') } } })
    await dry.report(outcomeOf([], { dryRun: true }))
    expect(existsSync(join(folder, 'm.prom'))).toBe(false)
  })
})
