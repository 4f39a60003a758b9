// The daemon without its servers: real checks of real repositories, with the builds left to a stand-in for GitHub.
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { afterEach, expect, test } from '@jest/globals'
import { openProject } from '../../../../src/commands/serve/project.js'
import { buildService } from '../../../../src/commands/serve/service.js'
import { metricsText } from '../../../../src/front-ends/daemon/metrics.js'
import { statusView } from '../../../../src/front-ends/daemon/views.js'
import { parseRequest } from '../../../../src/pipeline/plan/request.js'
import { IMPATIENT } from '../../../faults/proxy.js'
import { HEIGHT, networkOf, startNode } from '../../adapters/node/fake-node.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { testContext } from '../../context.js'
import { chainWith, projectWith, recipeFor } from '../../pipeline/plan/project.js'
import { closing, serve } from '../../servers.js'
import { eventually, finished } from './queues.js'

const EACH_SECOND = '[releases]\npoll_interval = "1s"\n'
const stops = []
afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())))

/** Its runs go on until the test gives them a `conclusion`. It is also the webhook. */
async function startGithub() {
  const runs = []
  const messages = []
  async function answer(request) {
    const [, id, action] = /\/actions\/runs\/(\d+)(\/cancel)?$/.exec(request.url) ?? []
    if (request.url === '/hook/secret') return [200, messages.push((await json(request)).text)]
    if (request.url === '/repos/org/images') return [200, { default_branch: 'main' }]
    if (request.url.endsWith('/dispatches')) {
      const number = runs.push((await json(request)).inputs) - 1
      return [200, { workflow_run_id: number, html_url: `https://github.com/org/images/actions/runs/${number}` }]
    }
    if (action && request.method === 'POST') return [202, Object.assign(runs[id], { conclusion: 'cancelled' })]
    const { conclusion = null } = runs[id]
    return [200, { status: conclusion ? 'completed' : 'in_progress', conclusion }]
  }
  const { url } = await serve(async (request, response) => {
    const [status, body] = await answer(request)
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
  })
  return {
    runs,
    messages,
    env: { GITHUB_API_URL: url, GH_TOKEN: 'canary-token', CHAINBAKE_WEBHOOK_URL: `${url}/hook/secret` },
  }
}

async function daemonFor(recipes, config = EACH_SECOND, { serve = { github_repository: 'org/images' }, env } = {}) {
  const github = await startGithub()
  const registry = await closing(startFakeRegistry())
  const files = projectWith(recipes, config)
  async function start() {
    const controller = new AbortController()
    const settings = { ...IMPATIENT, CHAINBAKE_NETWORK_TIMEOUT: '600', DOCKER_CONFIG: files.cwd, ...github.env, ...env }
    const context = testContext({ cwd: files.cwd, env: settings, signal: controller.signal })
    const request = parseRequest({ registries: registry.host, pin: false })
    const service = buildService(context, await openProject(context, { request, poll: true, serve }), () => context.log)
    const running = service.run()
    const stop = () => {
      controller.abort()
      return running
    }
    stops.push(stop)
    const moreChecks = async (count) => {
      const before = service.watcher.checks
      await eventually(() => service.watcher.checks >= before + count)
    }
    const statusOf = (id) => statusView(service).recipes.find(({ recipe }) => recipe === id)
    return { service, queue: service.queue, lines: context.lines, stop, moreChecks, statusOf }
  }
  return { ...github, ...files, registry, start, ...(await start()) }
}

test('a new tag starts one workflow run, which a restart continues to follow', async () => {
  const repo = chainWith('v1.0.0')
  const { runs, registry, start, stop, moreChecks } = await daemonFor({ tide: recipeFor(repo.url) })
  await eventually(() => runs.length > 0)
  await moreChecks(2)
  await stop()

  const restarted = await start()
  await restarted.moreChecks(1)
  registry.addImage('tide:v1.0.0', { annotations: { 'chainbake.commit': repo.commits['v1.0.0'] } })
  runs[0].conclusion = 'success'
  expect(await finished(restarted.queue, restarted.queue.list()[0])).toMatchObject({ status: 'succeeded' })
  repo.commit()
  repo.tag('v1.0.1')
  await eventually(() => runs.length > 1)
  expect(runs.map(({ recipes, ref }) => `${recipes} ${ref}`)).toEqual(['tide v1.0.0', 'tide v1.0.1'])
})

test.each(['failure', 'success', 'cancel'])('after a %s that leaves no image, the version waits', async (ending) => {
  const { runs, queue, moreChecks, statusOf } = await daemonFor({ tide: recipeFor(chainWith('v1.0.0').url) })
  await eventually(() => queue.list()[0]?.github_run)
  const [job] = queue.list()
  if (ending === 'cancel') await queue.cancel(job.job_id)
  else runs[0].conclusion = ending
  await finished(queue, job)
  await moreChecks(2)
  expect(runs).toMatchObject([{ conclusion: ending === 'cancel' ? 'cancelled' : ending }])
  expect(statusOf('tide').notes).toEqual([expect.stringContaining('tide:v1.0.0: failed once; the next try is after')])
})

test("an upgrade's version is queued first, announced, and in the metrics until its recipe is removed", async () => {
  const node = await startNode({ plan: { name: 'v5.0.0', height: HEIGHT + 100 } })
  const recipe = recipeFor(chainWith('v4.1.0', 'v5.0.0', 'v6.0.0').url, networkOf(node))
  const { service, queue, messages, cwd } = await daemonFor({ tide: recipe })
  await eventually(async () => (await metricsText(service)).includes('chainbake_upgrade_at_risk{recipe="tide"'))
  const queued = queue.list().reverse()
  expect(queued.map(({ work, urgent }) => [work.ref, urgent])).toEqual([
    ['v5.0.0', true],
    ['v6.0.0', false],
  ])
  expect(messages).toEqual([expect.stringContaining('v5.0.0')])
  rmSync(join(cwd, 'recipes/tide.toml'))
  await eventually(async () => !(await metricsText(service)).includes('recipe="tide"'))
})

test('each recipe has its own interval, and a silent server delays no other', async () => {
  const silent = await serve(() => {})
  const empty = recipeFor(chainWith().url)
  const recipes = { a: recipeFor(`${silent.url}/a.git`), hourly: empty, often: empty }
  const { moreChecks, statusOf } = await daemonFor(recipes, `${EACH_SECOND}[recipes.hourly]\npoll_interval = "1h"`)
  const first = await eventually(() => statusOf('hourly')?.checked_at)
  await moreChecks(3)
  expect([statusOf('a').checked_at, statusOf('hourly').checked_at]).toEqual([null, first])
  expect(silent.requests).toHaveLength(1)
})

test('new and changed files are used at once, and a broken one stops nothing', async () => {
  const { url } = chainWith('v1.0.0', 'v2.0.0')
  const { write, runs, service, messages, statusOf } = await daemonFor({ tide: '[header' }, '')
  await eventually(() => messages.length > 0)
  expect(statusOf('tide').error).toContain('recipes/tide.toml:1')

  write({ 'chainbake.toml': 'latest = ' })
  await eventually(() => messages.length > 1)
  expect(statusView(service).config_error).toContain('chainbake.toml:1')
  write({ 'recipes/tide.toml': recipeFor(url), 'recipes/new.toml': recipeFor(url) })
  await eventually(() => runs.length === 2)

  write({ 'chainbake.toml': '[recipes.new]\nlatest = 2' })
  await eventually(() => service.queue.list().some(({ work }) => work.ref === 'v1.0.0'))
  expect(statusView(service).config_error).toBeNull()
  expect(messages).toEqual([expect.stringContaining('tide'), expect.stringContaining('a change is not in use')])
})

test('a machine that cannot build is announced once, and its versions wait', async () => {
  const { url } = chainWith('v1.0.0')
  const noBuilder = { serve: {}, env: { DOCKER_HOST: 'unix:///nonexistent/docker.sock' } }
  const { queue, messages, moreChecks } = await daemonFor(
    { a: recipeFor(url), b: recipeFor(url) },
    EACH_SECOND,
    noBuilder,
  )
  await eventually(() => queue.withStatus('failed').length === 2)
  await moreChecks(4)
  expect(queue.list().map(({ exit_code }) => exit_code)).toEqual([4, 4])
  expect(messages).toEqual([expect.stringContaining('failed (machine)')])
})
