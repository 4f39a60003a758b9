// One repository's life under act, on the files that `init` wrote. Each test starts where the last one ended.
import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import { afterAll, beforeAll, expect, test } from '@jest/globals'
import { parse, stringify } from 'yaml'
import {
  inspectImage,
  lab,
  listTags,
  outputOf,
  publishRelease,
  runImage,
  runWorkflow,
  scratchDir,
  uniquePrefix,
} from '../../lab/index.js'
import { createChain, createProject, loggedOutMachine, platformsOf, writesTo } from '../operator.js'

const BOTH = ['linux/amd64', 'linux/arm64']
const REUSABLE = '.github/workflows/chainbake.yml'
const registry = uniquePrefix('workflows')
const image = `${registry}/minichain`
const cacheDir = scratchDir('actions-cache')
const told = []
const webhook = createServer(async (request, response) => {
  told.push((await json(request)).content)
  response.end()
})
let project
let chain
let late
let failedRun

const config = (more = '') => `registries = ["${registry}"]\n[runners]\narm64 = ["self-hosted", "arm"]\n${more}`
// After the first run, one platform shows as much in half the time.
const narrowed = (more = '') => config(`[recipes.minichain]\nplatforms = ["amd64"]\n${more}`)

async function start(name, options) {
  told.length = 0
  const result = await runWorkflow({
    cwd: project.cwd,
    workflow: `.github/workflows/chainbake-${name}.yml`,
    env: loggedOutMachine(),
    labels: ['arm'],
    cacheDir,
    secrets: {
      REGISTRY_USER: lab.registry.username,
      REGISTRY_PASSWORD: lab.registry.password,
      CHAINBAKE_WEBHOOK_URL: `http://127.0.0.1:${webhook.address().port}/hooks/secret`,
    },
    ...options,
  })
  // act marks every leg that ends after a failed one as failed, so the step's own verdict is read.
  const builds = result.jobs
    .filter(({ id, matrix }) => id === 'build' && matrix?.leg)
    .map((job) => ({ ...job, result: /(\w+) - Main Build/.exec(job.log)?.[1].toLowerCase() }))
  return {
    ...result,
    builds,
    legs: Object.fromEntries(builds.map(({ matrix, result }) => [matrix.name, result])),
    job: (id) => result.jobs.find((job) => job.id === id),
  }
}

const SCHEDULE = { event: 'schedule', eventPayload: { schedule: '13,43 * * * *' } }
const tick = () => start('release', SCHEDULE)

function expectGreen({ code, log }) {
  if (code !== 0) throw new Error(`the run failed:\n${log}`)
}

/** GitHub re-runs failed jobs with the outputs that the plan job had. act cannot, so a step repeats those. */
async function rerun(earlier, matrix) {
  const original = project.read(REUSABLE)
  const workflow = parse(original)
  const { plan, legs } = earlier.job('plan').stepOutputs
  const env = { OUTPUTS: `plan=${plan}\nlegs=${legs}\nmatrix=${matrix}` }
  workflow.jobs.plan.steps = [{ id: 'chainbake', run: 'echo "$OUTPUTS" >>"$GITHUB_OUTPUT"', env }]
  project.write({ [REUSABLE]: stringify(workflow) })
  return start('release', { ...SCHEDULE, rerunOf: earlier }).finally(() => project.write({ [REUSABLE]: original }))
}

const versionOf = async (ref) => (await inspectImage(ref)).config.Labels['org.opencontainers.image.version']

beforeAll(async () => {
  await new Promise((resolve) => webhook.listen(0, '127.0.0.1', resolve))
  chain = await createChain('v1.0.0', 'v1.1.0')
  project = await createProject({
    '.gitignore': 'dist\n',
    'chainbake.toml': config(),
    'recipes/minichain.toml': chain.recipe,
  })
  await project.init()
})
afterAll(() => webhook.close())

test('the first tick publishes the newest release for both platforms', async () => {
  const run = await tick()
  expectGreen(run)
  expect(run.legs).toEqual({ 'minichain v1.1.0 linux/amd64': 'success', 'minichain v1.1.0 linux/arm64': 'success' })
  expect(run.builds.map(({ matrix }) => matrix.runner)).toContainEqual(['self-hosted', 'arm'])
  expect(Object.keys(run.artifacts)).toHaveLength(3)
  expect(await listTags(image)).toEqual(['latest', 'v1.1.0'])
  expect(await platformsOf(`${image}:v1.1.0`)).toEqual(BOTH)
  for (const platform of BOTH) {
    const { stdout, stderr } = await runImage(`${image}:v1.1.0`, platform, ['version', '--long'])
    expect(stdout + stderr).toContain(chain.commitOf('v1.1.0'))
  }

  const { digest } = await inspectImage(`${image}:v1.1.0`)
  const { stepOutputs, summary } = run.job('merge')
  expect(stepOutputs).toMatchObject({ digest, tags: `${image}:v1.1.0\n${image}:latest` })
  expect(JSON.parse(stepOutputs.images)).toMatchObject([{ recipe: 'minichain', status: 'published', digest }])
  expect(summary).toMatch(new RegExp(`published.*MB.*docker pull ${image}:v1.1.0`))
  expect(told).toEqual([expect.stringContaining('chainbake: 1 published')])
})

test('the second tick is green, and builds and says nothing', async () => {
  const writes = writesTo(registry).length
  const run = await tick()
  expectGreen(run)
  expect(run.jobs.filter(({ result }) => result === 'success').map(({ id }) => id)).not.toContain('merge')
  expect(run.job('plan').summary).toMatch(/nothing to build.*already published/s)
  expect([run.legs, run.artifacts, told, writesTo(registry).length]).toEqual([{}, {}, [], writes])
})

test('a tick that learns nothing new restores the state and does not save it', async () => {
  const { log } = await tick()
  expect(log).toContain('Cache restored successfully')
  expect(log).not.toContain('Cache saved')
})

test("a new tag is built alone, from the last version's compile cache", async () => {
  project.write({ 'chainbake.toml': narrowed() })
  chain.release('v1.2.0')
  const run = await tick()
  expectGreen(run)
  expect(run.legs).toEqual({ 'minichain v1.2.0 linux/amd64': 'success' })
  expect(run.builds[0].log).toContain('starting from the compile cache')
  expect(await listTags(`${registry}/chainbake-cache`)).toHaveLength(2)
  expect(await versionOf(`${image}:latest`)).toBe('v1.2.0')
})

test('a backport is published and leaves latest', async () => {
  project.write({ 'chainbake.toml': narrowed('since = "v1.1.0"') })
  chain.release('v1.1.1')
  const run = await tick()
  expectGreen(run)
  expect(run.legs).toEqual({ 'minichain v1.1.1 linux/amd64': 'success' })
  expect(await listTags(image)).toEqual(['latest', 'v1.1.0', 'v1.1.1', 'v1.2.0'])
  expect(await versionOf(`${image}:latest`)).toBe('v1.2.0')
})

test('a failed leg and a broken recipe turn the run red, and another chain publishes', async () => {
  late = await createChain('v3.0.0')
  const files = publishRelease(late.name, 'v3.0.0', { 'asset-x86_64': 'ready' })
  const download = `[[pre_build]]\ninstruction = "ADD"\nsource = "${files}/asset-{{HOST_ARCH}}"\ndest = "/tmp/asset"\n`
  project.write({ 'recipes/late.toml': late.recipe + download, 'recipes/typo.toml': `${chain.recipe}binray = "x"\n` })
  chain.release('v1.3.0')
  failedRun = await tick()
  expect(failedRun.code).not.toBe(0)
  expect(failedRun.legs).toEqual({
    'late v3.0.0 linux/amd64': 'success',
    'late v3.0.0 linux/arm64': 'failure',
    'minichain v1.3.0 linux/amd64': 'success',
  })
  expect(await versionOf(`${image}:latest`)).toBe('v1.3.0')
  expect(await listTags(`${registry}/late`)).toEqual([])
  expect(failedRun.job('merge').log).toContain('file=recipes/typo.toml,line=4::')
  expect(told).toEqual([expect.stringMatching(/1 published, 2 failed.*late:v3.0.0 failed.*typo failed/s)])
})

test('the next tick pauses the failed release, and announces neither failure again', async () => {
  const run = await tick()
  expect(run.code).not.toBe(0)
  expect(run.job('plan').summary).toMatch(/typo.*Deferred.*late:v3.0.0.*failed once/s)
  expect([run.legs, told]).toEqual([{}, []])
})

test('re-running the failed leg completes the image', async () => {
  publishRelease(late.name, 'v3.0.0', { 'asset-aarch64': 'ready' })
  const failed = failedRun.builds.filter(({ result }) => result === 'failure').map(({ matrix }) => matrix)
  const run = await rerun(failedRun, JSON.stringify(failed))
  expect(run.legs).toEqual({ 'late v3.0.0 linux/arm64': 'success' })
  expect(await platformsOf(`${registry}/late:v3.0.0`)).toEqual(BOTH)
  expect(run.job('merge').summary).toContain('2 published, 1 failed')
})

test('a matrix that GitHub dropped fails the run, and says why', async () => {
  const planOnly = failedRun.state.artifacts.filter(({ name }) => name.endsWith('-plan'))
  const run = await rerun({ ...failedRun, state: { ...failedRun.state, artifacts: planOnly } }, '')
  expect([run.legs, run.job('merge').result]).toEqual([{}, 'failure'])
  expect(run.job('merge').log).toContain('the matrix was lost')
})

test('a check of a repository that has been idle for 50 days warns and notifies', async () => {
  const date = new Date(Date.now() - 50.5 * 86_400_000).toISOString()
  const idle = await createProject({ 'chainbake.toml': narrowed(), 'recipes/minichain.toml': chain.recipe })
  await idle.init()
  await idle.commit()
  const identity = ['-c', 'user.name=operator', '-c', 'user.email=operator@example.invalid']
  const amend = [...identity, 'commit', '--amend', '--no-edit']
  await outputOf('git', amend, { cwd: idle.cwd, env: { GIT_COMMITTER_DATE: date } })
  const run = await start('release', { ...SCHEDULE, cwd: idle.cwd, cacheDir: undefined })
  expectGreen(run)
  expect(run.job('plan').log).toMatch(/warning.*no commit for 50 days/)
  expect(told).toEqual([expect.stringMatching(/the release check will stop soon.*in 10 days/s)])
})

test('a config that stops the check is annotated, and announced once', async () => {
  project.write({ 'chainbake.toml': 'registrys = []\n' })
  const run = await tick()
  expect([run.legs, run.job('plan').result]).toEqual([{}, 'failure'])
  expect(run.job('plan').log).toContain('file=chainbake.toml,line=1::')
  expect(told).toEqual([expect.stringMatching(/the run stopped.*registrys/s)])
  await tick()
  project.write({ 'chainbake.toml': narrowed() })
  expect(told).toEqual([])
})

test('a dispatch hands its inputs on as text, and a missing ref fails it', async () => {
  const run = await start('dispatch', { inputs: { recipes: 'minichain', ref: 'v9$(id)', force: true } })
  expect([run.legs, run.job('plan').result]).toEqual([{}, 'failure'])
  expect(run.job('plan').summary).toMatch(/1 failed.*v9\$\(id\)/s)
  expect(run.job('plan').summary).not.toContain('typo')
})

test('a pull request builds the recipe that it changes, and writes to no registry or cache', async () => {
  await project.commit({ 'chainbake.toml': config() })
  await project.git('switch', '--create', 'change')
  await project.commit({ 'recipes/minichain.toml': `${chain.recipe}[labels]\nnote = "new"\n` })
  await project.git('switch', '--create', 'merged', 'main')
  await project.git('merge', '--no-ff', '--message=Merge', 'change')
  const writes = writesTo(registry).length
  expect(writes).toBeGreaterThan(0)

  // The machine is logged in, so nothing but chainbake holds a push back.
  const pull = { number: 1, pull_request: { number: 1, head: { ref: 'change' }, base: { ref: 'main' } } }
  const run = await start('pull-request', { event: 'pull_request', eventPayload: pull, env: {} })
  expectGreen(run)
  expect(run.legs).toEqual({ 'minichain v1.3.0 linux/amd64': 'success', 'minichain v1.3.0 linux/arm64': 'success' })
  expect(run.job('merge').summary).toMatch(new RegExp(`Would publish.*${image}:v1.3.0`, 's'))
  expect([writesTo(registry).length, told]).toEqual([writes, []])
  expect(run.log).not.toContain('Cache saved')
})
