import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import { afterEach } from '@jest/globals'
import { jobStore } from '../../../../src/commands/serve/job-store.js'
import { JobQueue } from '../../../../src/commands/serve/queue.js'
import { SERVE_DEFAULTS } from '../../../../src/model/config/serve.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'

const made = []
afterEach(() => Promise.all(made.splice(0).map((queue) => queue.stop())))

export const draftOf = (ref, more) => ({
  work: { kind: 'build', recipe: 'tide', ref, flavours: {}, platforms: [], force: false, dry_run: false, ...more },
  origin: 'api',
  urgent: false,
})

/** Asks until the answer is truthy, and gives it. */
export async function eventually(ask) {
  for (let tries = 0; tries < 6000; tries++) {
    const answer = await ask()
    if (answer) return answer
    await sleep(20)
  }
  throw new Error(`this never became true: ${ask}`)
}

export const finished = (queue, { job_id }) => eventually(() => queue.get(job_id).finished_at && queue.get(job_id))

/** A queue whose jobs run until the test calls `end` on their entry in `runs`. Another on its folder is a restart. */
export async function manualQueue(limits = {}, folder = folderWith({})) {
  const { log, lines } = testContext()
  const store = jobStore(log, folder)
  const runs = []
  const run = (job, tools) =>
    new Promise((resolve, reject) => {
      tools.signal.addEventListener('abort', () => reject(tools.signal.reason))
      const end = () => {
        resolve({ exit_code: 0, summary: 'done' })
        return nextTurn()
      }
      runs.push({ job, ...tools, end })
    })
  const settings = { ...SERVE_DEFAULTS, parallel_jobs: 1, ...limits }
  const queue = new JobQueue({ store, run, logFor: () => log, limits: () => settings, beforeFinish: async () => {} })
  made.push(queue)
  await queue.start()
  return { queue, runs, store, folder, lines, settings }
}
