// Starts "chainbake serve" from dist, and talks to it over HTTP.
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { run } from '../lab/index.js'

const CLI = fileURLToPath(new URL('../../dist/cli/index.js', import.meta.url))
const PATIENCE_MS = 240_000

export const jsonLines = (text) => (text.match(/.+\n/g) ?? []).map((line) => JSON.parse(line))

/** Asks until the answer is truthy, and gives it. */
export async function until(ask, pauseMs = 100) {
  const deadline = Date.now() + PATIENCE_MS
  while (Date.now() < deadline) {
    const answer = await ask()
    if (answer) return answer
    await sleep(pauseMs)
  }
  throw new Error(`this never became true: ${ask}`)
}

/** Resolves once it listens, on a free port of loopback unless `args` name one. */
export async function startDaemon(cwd, args, { env, nodeFlags = [] } = {}) {
  const serve = ['serve', '--listen', '127.0.0.1:0', '--state', join(cwd, 'state'), ...args]
  const ended = run(process.execPath, [...nodeFlags, CLI, ...serve], { cwd, env })
  const { child } = ended
  let stderr = ''
  child.stderr.on('data', (text) => {
    stderr += text
  })
  const url = await until(() => {
    if (child.exitCode !== null) throw new Error(`the daemon exited with ${child.exitCode}:\n${stderr}`)
    return /Listening on (http[^"\s]+)\W/.exec(stderr)?.[1]
  })

  async function call(method, path, body) {
    const headers = env?.CHAINBAKE_API_TOKEN ? { authorization: `Bearer ${env.CHAINBAKE_API_TOKEN}` } : {}
    const reply = await fetch(url + path, { method, headers, body: body && JSON.stringify(body) })
    return { status: reply.status, text: await reply.text() }
  }
  const json = async (...request) => JSON.parse((await call(...request)).text)
  const jobs = async () => (await json('GET', '/v1/jobs')).jobs
  /** The job's log once it has ended, and the job. */
  async function follow(id) {
    const lines = jsonLines((await call('GET', `/v1/jobs/${id}/log`)).text)
    return { job: lines.pop().job, lines }
  }
  return {
    url,
    child,
    call,
    json,
    jobs,
    follow,
    log: () => jsonLines(stderr),
    jobFor: (ref) => until(async () => (await jobs()).find((job) => job.ref === ref)),
    /** The value of a metric without labels. */
    async metric(name) {
      const { text } = await call('GET', '/metrics')
      return Number(new RegExp(`^${name} (.*)`, 'm').exec(text)[1])
    },
    stop(signal = 'SIGTERM') {
      child.kill(signal)
      return ended
    },
  }
}
