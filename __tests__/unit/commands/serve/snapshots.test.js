import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { workKey } from '../../../../src/commands/serve/job.js'
import { convertSnapshot } from '../../../../src/commands/serve/snapshot-job.js'
import { parseSubmission } from '../../../../src/commands/serve/submission.js'
import { queueView } from '../../../../src/front-ends/daemon/views.js'
import { parseConfig } from '../../../../src/model/config/load.js'
import { isListedHost } from '../../../../src/model/config/snapshots.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'
import { draftOf, finished, manualQueue } from './queues.js'

const HOSTS = ['Files.example', '*.cdn.example', 'own.example:8443', '[::1]:9', 'bücher.example']
const snapshots = { enabled: true, hosts: HOSTS }
const workOf = (body, settings = snapshots) => parseSubmission(body, { recipes: [], snapshots: settings })
const snapshotOf = (path) => ({ work: workOf({ url: `https://files.example/${path}` }), origin: 'api', urgent: false })

test.each([
  ['https://FILES.example:443/a', true],
  ['http://files.example/a', true],
  ['https://a.b.cdn.example/a', true],
  ['https://own.example:8443/a', true],
  ['http://[0::1]:9/a', true],
  ['https://xn--bcher-kva.example/a', true],
  ['https://files.example:8443/a', false],
  ['http://files.example:443/a', false],
  ['https://own.example/a', false],
  ['https://cdn.example/a', false],
  ['https://othercdn.example/a', false],
  ['https://a.files.example/a', false],
  ['https://files.example.other.example/a', false],
  ['https://files.example@other.example/a', false],
])('%s is listed: %s', (url, isListed) => expect(isListedHost(new URL(url), HOSTS)).toBe(isListed))

test.each([
  ['enabled = true', 'chainbake.toml:2: serve.snapshots.enabled: list the hosts'],
  ['hosts = ["https://a.example"]', 'with no scheme or path'],
  ['hosts = ["*"]', 'expected a host'],
  ['hosts = [".a.example"]', 'expected a host'],
  ['hosts = ["a.example:99999"]', 'expected a host'],
  ['max_size = "500"', 'expected a size'],
  ['max_size = 500', 'max_size'],
])('the config refuses %s', (line, message) => {
  expect(() => parseConfig(`[serve.snapshots]\n${line}`, 'chainbake.toml')).toThrow(message)
})

test.each([
  [{ url: 'https://files.example/a.tar' }, 'does not convert snapshots', { hosts: HOSTS }],
  [{ url: 'https://other.example/a.tar?key=canary' }, 'does not download from other.example;', snapshots],
  [{ url: 'ftp://a:canary@files.example/a.tar' }, 'expected a valid URL', snapshots],
  [{ url: '/var/lib/a.tar' }, 'expected a valid URL', snapshots],
  [{ url: '' }, 'expected a valid URL', snapshots],
  [{ url: 7 }, 'expected the URL', snapshots],
  [{ url: 'https://files.example/a.tar.xz' }, 'expected one of the formats', snapshots],
  [{ url: 'https://files.example/a.tar', recipe: 'tide' }, 'no other field', snapshots],
])('%j is refused', (body, message, settings) => {
  const refusal = { reason: 'invalid', message: expect.not.stringContaining('canary') }
  expect(() => workOf(body, settings)).toThrow(message)
  expect(() => workOf(body, settings)).toThrow(expect.objectContaining(refusal))
})

test('spellings of one URL are one job', () => {
  const keyOf = (url) => workKey(workOf({ url }))
  const key = keyOf('https://files.example/a/b.tar?x=1&x=2&y=a%20b')
  expect(keyOf(' HTTPS://me:secret@Files.example:443//a/c/.././b.tar?y=a+b&x=2&x=1#top ')).toBe(key)
  expect(keyOf('https://files.example/a/B.tar?x=1&x=2&y=a%20b')).not.toBe(key)
  expect(keyOf('https://files.example/a/b.tar?x=1&x=3&y=a%20b')).not.toBe(key)
})

test('snapshots run singly and in order, and never delay or keep out a build', async () => {
  const { queue, runs } = await manualQueue({ queue_size: 1 })
  queue.submit(draftOf('v1'))
  const [first, second] = ['a.tar', 'b.tar'].map((path) => queue.submit(snapshotOf(path)))
  expect(() => queue.submit(snapshotOf('c.tar'))).toThrow('the queue is full')
  const build = queue.submit(draftOf('v2'))
  expect(queueView({ queue }).current).toMatchObject({ job_id: first.job_id, url: first.work.url, output: null })
  await runs[0].end()
  expect([first, second, build].map(({ status }) => status)).toEqual(['running', 'queued', 'running'])
  await runs[1].end()
  expect(second.status).toBe('running')
})

test("a URL's secrets outlast a restart, are never shown, and are not kept after the job", async () => {
  const before = await manualQueue()
  const job = before.queue.submit(snapshotOf('a.tar?key=canary'))
  expect(JSON.stringify([queueView(before), before.lines])).not.toContain('canary')
  await before.queue.stop()
  const { runs, folder } = await manualQueue({}, before.folder)
  expect(runs[0].job).toMatchObject({ job_id: job.job_id, work: { url: expect.stringContaining('canary') } })
  await runs[0].end()
  expect(
    readdirSync(folder)
      .map((name) => readFileSync(join(folder, name), 'utf8'))
      .join(),
  ).not.toContain('canary')
})

test('a snapshot has its own time limit', async () => {
  const { queue } = await manualQueue({ snapshots: { timeout: 0.01 } })
  expect((await finished(queue, queue.submit(snapshotOf('a.tar')))).summary).toContain('see serve.snapshots.timeout')
})

test('a job that waited obeys the config of now, and one that was killed at its end does not run again', async () => {
  const { work } = snapshotOf('a.tar')
  const project = { setup: { settings: { snapshots: { enabled: true, hosts: ['other.example'] } } } }
  const run = (job) => convertSnapshot(testContext(), work, { job, project })
  await expect(run({})).rejects.toThrow('does not download from files.example')
  expect(await run({ output: folderWith({}) })).toMatchObject({ exit_code: 0 })
})
