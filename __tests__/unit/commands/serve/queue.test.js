import { appendFileSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { expect, test } from '@jest/globals'
import { followJob } from '../../../../src/commands/serve/follow.js'
import { jobLog } from '../../../../src/commands/serve/job-log.js'
import { lockStateFolder } from '../../../../src/commands/serve/lock.js'
import { protect } from '../../../../src/core/secrets.js'
import { folderWith } from '../../folders.js'
import { draftOf, finished, manualQueue } from './queues.js'

const statuses = (queue) =>
  queue
    .list()
    .map(({ work, status }) => `${work.ref} ${status}`)
    .reverse()

test('jobs run in order, an urgent one first, and never two of one recipe', async () => {
  const { queue, runs } = await manualQueue({ parallel_jobs: 2 })
  for (const [recipe, ref] of [
    ['a', 'v1'],
    ['a', 'v2'],
    ['b', 'v3'],
    ['c', 'v4'],
  ])
    queue.submit(draftOf(ref, { recipe }))
  queue.submit({ ...draftOf('v5', { recipe: 'd' }), urgent: true })
  expect(statuses(queue)).toEqual(['v1 running', 'v2 queued', 'v3 running', 'v4 queued', 'v5 queued'])
  for (const run of runs) await run.end()
  expect(runs.map(({ job }) => job.work.ref)).toEqual(['v1', 'v3', 'v5', 'v2', 'v4'])
})

test('the same work is a duplicate until it has finished', async () => {
  const { queue, runs } = await manualQueue()
  const { job_id } = queue.submit(draftOf('v1', { flavours: { a: ['1', '2'], b: ['3'] } }))
  const again = () => queue.submit(draftOf('v1', { flavours: { b: ['3'], a: ['2', '1'] } }))
  expect(again).toThrow(expect.objectContaining({ reason: 'duplicate', jobId: job_id }))
  await runs[0].end()
  expect(again().job_id).not.toBe(job_id)
})

test('after a kill, every accepted job is there, in its order and with its progress', async () => {
  const before = await manualQueue()
  for (const ref of ['v1', 'v2', 'v3']) before.queue.submit(draftOf(ref))
  await before.runs[0].end()
  before.runs[1].save({ github_run: { repository: 'a/b', id: 7, url: 'u' } })
  writeFileSync(join(before.folder, 'half.json.partial'), '{')
  writeFileSync(join(before.folder, 'later.json'), '{"schema": 2}')

  const { queue, runs, lines } = await manualQueue({}, before.folder)
  expect(statuses(queue)).toEqual(['v1 succeeded', 'v2 running', 'v3 queued'])
  expect(runs[0].job.github_run.id).toBe(7)
  expect(lines).toContainEqual(expect.stringContaining('later.json is damaged, or from a later chainbake'))
  expect(readdirSync(before.folder).filter((name) => !/^[0-9a-f]{32}/.test(name))).toEqual(['later.json'])
})

test('a job that kills the daemon five times fails, and a clean stop does not count', async () => {
  const { queue: first, folder } = await manualQueue()
  first.submit(draftOf('v1'))
  first.submit(draftOf('v2'))
  await first.stop()
  expect(() => first.submit(draftOf('v3'))).toThrow('the daemon is stopping')
  const seen = []
  for (let start = 0; start < 6; start++) seen.push(statuses((await manualQueue({}, folder)).queue).join())
  expect(seen).toEqual([...Array(5).fill('v1 running,v2 queued'), 'v1 failed,v2 running'])
})

test('a job that cannot be stored is not accepted', async () => {
  const { queue, store } = await manualQueue()
  store.save = () => {
    throw new Error('no space left')
  }
  expect(() => queue.submit(draftOf('v1'))).toThrow('no space left')
  expect(queue.list()).toEqual([])
})

test('a job can be cancelled while it waits or runs, but not later', async () => {
  const { queue, runs } = await manualQueue()
  const [running, waiting] = ['v1', 'v2'].map((ref) => queue.submit(draftOf(ref)).job_id)
  expect(await queue.cancel(waiting)).toMatchObject({ status: 'cancelled', exit_code: 1 })
  expect(await queue.cancel(running)).toMatchObject({ status: 'cancelled', exit_code: 1 })
  expect(runs).toHaveLength(1)
  await expect(queue.cancel(running)).rejects.toMatchObject({ reason: 'finished' })
})

test('a job that runs too long fails', async () => {
  const { queue } = await manualQueue({ job_timeout: 0.01 })
  const job = await finished(queue, queue.submit(draftOf('v1')))
  expect(job).toMatchObject({ status: 'failed', exit_code: 6, summary: expect.stringContaining('serve.job_timeout') })
})

test('only the last 200 finished jobs are kept, and none beyond its days', async () => {
  const { queue, runs, folder } = await manualQueue()
  for (let n = 0; n < 203; n++) {
    queue.submit(draftOf(`v${n}`))
    await runs[n].end()
  }
  expect([queue.list().length, readdirSync(folder).length]).toEqual([200, 400])
  expect(queue.list().at(-1).work.ref).toBe('v3')

  const path = join(folder, `${queue.list()[0].job_id}.json`)
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path)), finished_at: '2020-01-01T00:00:00Z' }))
  expect((await manualQueue({}, folder)).queue.list()).toHaveLength(199)
  expect(existsSync(path)).toBe(false)
})

test('a follower gets each line once, past a torn line and a restart, and then the job', async () => {
  const before = await manualQueue()
  const { job_id } = before.queue.submit(draftOf('v1'))
  before.runs[0].log.progress(`é ${protect('canary-password')}`)
  appendFileSync(before.store.logPath(job_id), '{"time":"2026')

  const { queue, runs } = await manualQueue({}, before.folder)
  const events = []
  for await (const event of followJob(queue, queue.get(job_id), { skip: 2, signal: new AbortController().signal })) {
    events.push(event.line?.message ?? event.job.status)
    if (events.length === 2) nextTurn().then(() => runs[0].end())
  }
  expect(events).toEqual(['é ***', 'Continuing tide v1', 'tide v1 succeeded: done', 'succeeded'])
})

test("a job's log has a limit, and still takes the failure", () => {
  const path = join(folderWith({}), 'job.log')
  const log = jobLog(path, { debug() {}, error() {} }, () => {})
  for (let n = 0; n < 400; n++) log.progress('x'.repeat(20_000))
  log.error('the cause')
  const last = readFileSync(path, 'utf8').trim().split('\n').slice(-2)
  expect(last.map((line) => JSON.parse(line).message)).toEqual([
    expect.stringContaining('the log is full'),
    'the cause',
  ])
  for (let n = 0; n < 400; n++) log.error('x'.repeat(20_000))
  expect(statSync(path).size).toBeLessThan(5.1 * 2 ** 20)
})

test.each(['state', 'a-long-name/'.repeat(12)])('one daemon at a time has the folder %s', async (name) => {
  const folder = join(folderWith({}), name)
  const release = await lockStateFolder(folder)
  await expect(lockStateFolder(folder)).rejects.toThrow('another daemon uses')
  await release()

  const together = await Promise.allSettled([1, 2, 3].map(() => lockStateFolder(folder)))
  const holders = together.filter(({ status }) => status === 'fulfilled')
  expect(holders.length).toBeLessThanOrEqual(1)
  await holders[0]?.value()
  await (await lockStateFolder(folder))()
})
