import { execFile, execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { gunzipSync } from 'node:zlib'
import { startFakeRegistry } from '../unit/adapters/registry/fake-registry.js'
import { median } from './figures.js'

export const CLI = fileURLToPath(new URL('../../dist/cli/index.js', import.meta.url))
const LATENCY_MS = 50
const MEMORY_LIMIT_MB = 300
const TAGS = Array.from({ length: 300 }, (_, n) => `v${Math.floor(n / 30)}.${Math.floor(n / 3) % 10}.${n % 3}`)
const ENV = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: '1' }
const REPORT_MEMORY = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))'

const run = (program, args, cwd) => promisify(execFile)(program, args, { cwd, env: ENV, maxBuffer: 2 ** 26 })
const idsOf = (count) => Array.from({ length: count }, (_, index) => `chain-${index}`)

/** Every other tag is annotated. Gives the newest one's commit. */
export function createUpstream(folder, tagCount = TAGS.length) {
  const git = (args, input) => execFileSync('git', args, { cwd: folder, env: ENV, input, encoding: 'utf8' })
  const who = 'bench <bench@example.invalid> 1767268800 +0000\ndata 0\n'
  const history = TAGS.slice(-tagCount).map((tag, index) => {
    const from = `from :${index + 1}\n`
    const ref = index % 2 ? `tag ${tag}\n${from}tagger ${who}` : `reset refs/tags/${tag}\n${from}`
    return `commit refs/heads/main\nmark :${index + 1}\ncommitter ${who}\n${ref}\n`
  })
  git(['init', '--quiet', '--bare', '--initial-branch=main', 'upstream.git'])
  git(['-C', 'upstream.git', 'config', 'uploadpack.allowFilter', 'true'])
  git(['-C', 'upstream.git', 'fast-import', '--quiet'], history.join(''))
  return git(['-C', 'upstream.git', 'rev-parse', 'main']).trim()
}

/**
 * Serves one repository under every name. Real `git upload-pack` answers each distinct request once and the answer is
 * replayed, since a real server's work is not done on the client's cores.
 */
export async function startGitServer(folder) {
  const answers = new Map()
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray())
    const input = request.headers['content-encoding'] === 'gzip' ? gunzipSync(body) : body
    const advertise = request.method === 'GET'
    const env = { ...ENV, GIT_PROTOCOL: request.headers['git-protocol'] }
    const args = ['upload-pack', '--stateless-rpc', ...(advertise ? ['--advertise-refs'] : []), 'upstream.git']
    if (!answers.has(`${input}`)) answers.set(`${input}`, execFileSync('git', args, { cwd: folder, env, input }))
    await sleep(LATENCY_MS)
    response.writeHead(200, {
      'content-type': `application/x-git-upload-pack-${advertise ? 'advertisement' : 'result'}`,
    })
    response.end(answers.get(`${input}`))
  })
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close().closeAllConnections() }
}

export async function startRegistry(commit, count) {
  const registry = await startFakeRegistry()
  const [answer] = registry.server.listeners('request')
  registry.server.removeAllListeners('request').on('request', (...call) => setTimeout(answer, LATENCY_MS, ...call))
  const annotations = { 'chainbake.ref': TAGS.at(-1), 'chainbake.commit': commit }
  for (const id of idsOf(count)) registry.addImage(`${id}:${TAGS.at(-1)}`, { annotations })
  return registry
}

export function createProject(folder, count, git) {
  const project = join(folder, String(count))
  mkdirSync(join(project, 'recipes'), { recursive: true })
  for (const id of idsOf(count)) {
    writeFileSync(
      join(project, 'recipes', `${id}.toml`),
      `[header]\nrepo = "${git.url}/${id}.git"\nbinary_name = "noded"\n`,
    )
  }
  return project
}

/** The whole process, with no state from an earlier run. */
async function check(project, count, registry) {
  const start = performance.now()
  const args = ['--import', REPORT_MEMORY, CLI, 'plan', '--json', '--registry', registry.host]
  const { stdout, stderr } = await run(process.execPath, args, project)
  const seconds = (performance.now() - start) / 1000
  const published = JSON.parse(stdout).skipped.filter(({ reason }) => reason === 'already published')
  if (published.length !== count) throw new Error(`the check found ${published.length} of ${count} images published`)
  return { seconds, megabytes: (Number(stderr.trim().split('\n').at(-1)) * 1024) / 1e6 }
}

/** The manifest requests share one connection and start no process, which favours the baseline. */
async function serialLoop(folder, count, git, registry) {
  const start = performance.now()
  for (const id of idsOf(count)) {
    await run('git', ['ls-remote', '--tags', `${git.url}/${id}.git`], folder)
    const headers = { accept: 'application/vnd.oci.image.index.v1+json' }
    const reply = await fetch(`${registry.url}/v2/${id}/manifests/${TAGS.at(-1)}`, { headers })
    if (!(await reply.json()).manifests) throw new Error(`the baseline did not find ${id}`)
  }
  return (performance.now() - start) / 1000
}

/** The release check when everything is published. `target` is the highest `ratio` that is good enough. */
export async function idleCases({ runs }) {
  const folder = mkdtempSync(join(tmpdir(), 'chainbake-bench-'))
  const registry = await startRegistry(createUpstream(folder), 1000)
  const git = await startGitServer(folder)
  try {
    const [small, large] = [100, 1000].map((count) => createProject(folder, count, git))
    const rounds = []
    for (let round = 0; round < runs; round++) {
      const serial = await serialLoop(folder, 100, git, registry)
      const hundred = await check(small, 100, registry)
      const thousand = await check(large, 1000, registry)
      rounds.push({ serial, hundred: hundred.seconds, thousand: thousand.seconds, memory: thousand.megabytes })
    }
    const of = (key) => median(rounds.map((round) => round[key]))
    const row = (name, target, ours, baseline, unit) => ({ name, target, ours, baseline, ratio: ours / baseline, unit })
    return [
      row('idle check, 100 recipes, against a serial loop', 0.15, of('hundred'), of('serial'), 's'),
      row('idle check, 1,000 recipes, against 100', 11, of('thousand'), of('hundred'), 's'),
      row('idle check, 1,000 recipes, peak memory against its limit', 1, of('memory'), MEMORY_LIMIT_MB, 'MB'),
    ]
  } finally {
    git.close()
    await registry.close()
    rmSync(folder, { recursive: true, force: true })
  }
}
