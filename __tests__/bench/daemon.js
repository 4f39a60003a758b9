import { once } from 'node:events'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { startDaemon, until } from '../integration/daemon.js'
import { createRepo, scratchDir } from '../lab/index.js'
import { median } from './figures.js'
import { createProject, createUpstream, startGitServer, startRegistry } from './idle.js'

const RECIPES = 200
const TAGS = 50
const WARM_UP_ROUNDS = 100
const ROUNDS = 1000
const MEMORY_LIMIT_MB = 200
const INTERVAL_SECONDS = 10
const ALLOWED_DELAY_SECONDS = 2
/** With the lab's settings for git, each check would start git instead of asking the server itself. */
const DEFAULT_GIT = { GIT_SSL_CAINFO: undefined }
/** On SIGUSR2, the process prints the size of its live objects. */
const HEAP_PROBE = [
  '--expose-gc',
  '--import',
  'data:text/javascript,process.on("SIGUSR2",()=>{gc();gc();console.log(process.memoryUsage().heapUsed)})',
]

const row = (name, target, ours, baseline, unit, note) => ({
  name,
  target,
  ours,
  baseline,
  ratio: ours / baseline,
  unit,
  note,
})
const pollEvery = (project, seconds) =>
  writeFileSync(join(project, 'chainbake.toml'), `[releases]\npoll_interval = "${seconds}s"\n`)

/** Linux's figure for the process, such as VmRSS. */
function megabytesOf({ child }, name) {
  const status = readFileSync(`/proc/${child.pid}/status`, 'utf8')
  return (Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(status)[1]) * 1024) / 1e6
}

async function liveMegabytes({ child }) {
  child.kill('SIGUSR2')
  const [text] = await once(child.stdout, 'data')
  return Number(text) / 1e6
}

/** Waits for that round. Gives the median resident memory of the last 50 rounds, and the least live memory after it. */
async function memoryAt(daemon, round) {
  const resident = []
  for (let done = 0; done < round; await sleep(1000)) {
    done = (await daemon.metric('chainbake_serve_checks_total')) / RECIPES
    if (done > round - 50) resident.push(megabytesOf(daemon, 'VmRSS'))
  }
  // A check that is under way holds memory too.
  const live = []
  for (let sample = 0; sample < 20; sample++) {
    live.push(await liveMegabytes(daemon))
    await sleep(130)
  }
  return { resident: median(resident), live: Math.min(...live) }
}

async function idleRows(daemon) {
  const first = await memoryAt(daemon, WARM_UP_ROUNDS)
  const last = await memoryAt(daemon, WARM_UP_ROUNDS + ROUNDS)
  const { recipes } = await daemon.json('GET', '/v1/status')
  const idle = recipes.filter(({ checked_at, error, missing }) => checked_at && !error && missing.length === 0)
  const jobs = await daemon.jobs()
  if (idle.length !== RECIPES || jobs.length > 0) throw new Error(`${idle.length} idle recipes, ${jobs.length} jobs`)
  return [
    row(
      'daemon, 200 idle recipes, peak memory against its limit',
      1,
      megabytesOf(daemon, 'VmHWM'),
      MEMORY_LIMIT_MB,
      'MB',
    ),
    row('daemon, resident memory after 1,000 rounds, against before', 1.05, last.resident, first.resident, 'MB'),
    row('daemon, live objects after 1,000 rounds, against before', 1.05, last.live, first.live, 'MB'),
  ]
}

/** The worst case: the tag is pushed just after a check. */
async function secondsUntilStart(daemon, repo, tag) {
  const checkedAt = async () => {
    const { recipes } = await daemon.json('GET', '/v1/status')
    return recipes.find(({ recipe }) => recipe === 'pushed')?.checked_at
  }
  const before = await checkedAt()
  await until(async () => (await checkedAt()) !== before)
  repo.addReleases({ tag })
  const pushedAt = Date.now()
  const { job_id } = await daemon.jobFor(tag)
  const { started_at } = await daemon.json('DELETE', `/v1/jobs/${job_id}`)
  return (Date.parse(started_at) - pushedAt) / 1000
}

async function releaseRow(daemon, { project, registry, runs }) {
  const repo = createRepo('pushed', [{ tag: 'v1.0.0', files: { 'go.mod': 'module example.com/pushed\ngo 1.26\n' } }])
  registry.addImage('pushed:v1.0.0', { annotations: { 'chainbake.commit': repo.commitOf('v1.0.0') } })
  writeFileSync(join(project, 'recipes/pushed.toml'), `[header]\nrepo = "${repo.directUrl}"\nbinary_name = "noded"\n`)
  pollEvery(project, INTERVAL_SECONDS)
  const delays = []
  for (let run = 1; run <= runs; run++) delays.push(await secondsUntilStart(daemon, repo, `v1.${run}.0`))
  const limit = INTERVAL_SECONDS + ALLOWED_DELAY_SECONDS
  const note = `slowest ${Math.max(...delays).toFixed(1)} s`
  return row(
    "daemon, from a tag to its job's start, against the interval plus 2 s",
    1,
    median(delays),
    limit,
    's',
    note,
  )
}

/** One daemon, which checks all its recipes each second. */
export async function daemonCases({ runs }) {
  const folder = scratchDir('bench-daemon')
  const registry = await startRegistry(createUpstream(folder, TAGS), RECIPES)
  const git = await startGitServer(folder)
  const project = createProject(folder, RECIPES, git)
  pollEvery(project, 3600)
  const daemon = await startDaemon(project, ['--registry', registry.host], { env: DEFAULT_GIT, nodeFlags: HEAP_PROBE })
  // The stand-in registry lists each request that it gets.
  const forgetting = setInterval(() => registry.requests.splice(0), 1000)
  try {
    // The first round fetches each repository's go.mod, and saves what it learned.
    while (!existsSync(join(project, 'state/tag-facts.json'))) await sleep(1000)
    pollEvery(project, 1)
    return [...(await idleRows(daemon)), await releaseRow(daemon, { project, registry, runs })]
  } finally {
    clearInterval(forgetting)
    await daemon.stop()
    git.close()
    await registry.close()
  }
}
