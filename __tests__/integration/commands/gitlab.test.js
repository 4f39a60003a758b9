// Runs the job scripts of `init --ci gitlab` as a GitLab runner would: each in a fresh clone, in the order of the
// stages, with the artifacts of earlier stages and the shared cache.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { afterAll, beforeAll, expect, test } from '@jest/globals'
import { parseAllDocuments } from 'yaml'
import { lab, listTags, run, scratchDir, uniquePrefix } from '../../lab/index.js'
import { createChain, createProject, loggedOutMachine, platformsOf, writesTo } from '../operator.js'

const registry = uniquePrefix('gitlab')
const cache = scratchDir('gitlab-cache')
let project
let chain
let gateway
let gatewayUrl
let jobId = 1000

/** As GitLab does it: in the parsed values, with defaults, and refusing an input that is not declared. */
function withInputs(body, declared, given) {
  expect(Object.keys(declared)).toEqual(expect.arrayContaining(Object.keys(given)))
  const inputValue = (_, name) => {
    const value = given[name] ?? declared[name].default
    expect(declared[name].options ?? [expect.any(String)]).toContainEqual(value)
    return value
  }
  const interpolate = (_, value) =>
    typeof value === 'string' ? value.replace(/\$\[\[ inputs\.(\w+) \]\]/g, inputValue) : value
  return JSON.parse(JSON.stringify(body), interpolate)
}

function readPipeline(text, inputs = {}) {
  const documents = parseAllDocuments(text).map((document) => document.toJS())
  const declared = documents.length > 1 ? documents[0].spec.inputs : {}
  const own = withInputs(documents.at(-1), declared, inputs)
  return Object.assign({}, ...(own.include ?? []).map(({ local }) => readPipeline(project.read(local))), own)
}

/** A job's variables may refer to others, unless they say `expand: false`. */
function expanded(variables, others) {
  const entries = Object.entries(variables).map(([name, variable]) => {
    const value = variable.value ?? variable
    return [name, variable.expand === false ? value : value.replace(/\$(\w+)/g, (_, other) => others[other] ?? '')]
  })
  return Object.fromEntries(entries)
}

function jobOf(pipeline, name) {
  const own = pipeline[name]
  const layers = [...[own.extends ?? []].flat().map((base) => jobOf(pipeline, base)), own]
  return Object.assign({}, ...layers, { variables: Object.assign({}, ...layers.map(({ variables }) => variables)) })
}

function copyPaths(from, to, paths = []) {
  for (const path of paths.filter((each) => existsSync(join(from, each)))) {
    cpSync(join(from, path), join(to, path), { recursive: true })
  }
}

async function runJob(job, artifacts, variables) {
  const cwd = scratchDir('job')
  if (job.variables.GIT_STRATEGY !== 'none') await project.git('clone', '--quiet', '.', cwd)
  copyPaths(cache, cwd, job.cache?.paths)
  cpSync(artifacts, cwd, { recursive: true })
  const predefined = {
    ...loggedOutMachine(),
    // The lab's builder stands in for the job's Docker service.
    DOCKER_HOST: lab.env.DOCKER_HOST,
    CI_JOB_ID: `${jobId++}`,
    CI_REGISTRY: lab.registry.host,
    CI_REGISTRY_IMAGE: registry,
    CI_REGISTRY_USER: lab.registry.username,
    CI_REGISTRY_PASSWORD: lab.registry.password,
  }
  const env = { ...expanded(job.variables, predefined), ...predefined, ...variables }
  const { code, stdout, stderr } = await run('sh', ['-ec', [...job.before_script, ...job.script].join('\n')], {
    cwd,
    env,
  })
  if (code !== 0) throw new Error(`${job.script} exited with ${code}:\n${stdout}${stderr}`)
  copyPaths(cwd, cache, job.cache?.paths)
  return { stdout, keep: (folder) => copyPaths(cwd, folder, job.artifacts?.paths) }
}

/** Gives the output of each job of the child pipeline, by its name. */
async function runPipeline(variables, { inputs, allowsVariables = false } = {}) {
  // New projects on GitLab.com allow none. The form of a manual run sends each variable that has a description.
  const parent = readPipeline(project.read('.gitlab-ci.yml'), inputs)
  const inForm = Object.values(parent.variables ?? {}).filter(({ description }) => description)
  const given = Object.keys(variables).filter((name) => !name.startsWith('CI_'))
  if (!allowsVariables && inForm.length + given.length > 0) {
    throw new Error('Insufficient permissions to set pipeline variables')
  }
  const [{ artifact, job: planJob }] = parent.images.trigger.include
  const parentArtifacts = scratchDir('artifacts')
  const planned = await runJob(jobOf(parent, planJob), parentArtifacts, variables)
  planned.keep(parentArtifacts)

  const child = readPipeline(readFileSync(join(parentArtifacts, artifact), 'utf8'))
  const names = Object.keys(child).filter((name) => !name.startsWith('.') && child[name].extends)
  const artifacts = scratchDir('artifacts')
  const outputs = {}
  for (const stage of child.stages) {
    const running = names.flatMap((name) => {
      const job = jobOf(child, name)
      const given = job.needs?.[0].job === planJob ? parentArtifacts : artifacts
      return job.stage === stage
        ? runJob(job, given, { CI_PIPELINE_SOURCE: 'parent_pipeline' }).then((end) => ({ name, ...end }))
        : []
    })
    for (const { name, stdout, keep } of await Promise.all(running)) {
      keep(artifacts)
      outputs[name] = stdout
    }
  }
  return outputs
}

beforeAll(async () => {
  gateway = spawn(lab.tools['prometheus-pushgateway'], ['--web.listen-address=127.0.0.1:0', '--persistence.file='])
  for await (const line of createInterface({ input: gateway.stderr })) {
    gatewayUrl = /Listening on.*address=(\S+)/.exec(line)?.[1].replace(/^/, 'http://')
    if (gatewayUrl) break
  }
  chain = await createChain('v1.0.0')
  project = await createProject({
    'ci settings.toml': `[cache]\nbackend = "none"\n[metrics]\npushgateway = "${gatewayUrl}"\n`,
    'recipes/minichain.toml': chain.recipe,
  })
  await project.init('--ci', 'gitlab', '--config', 'ci settings.toml')
  await project.commit()
})
afterAll(() => Promise.all([once(gateway, 'exit'), gateway.kill()]))

test("a scheduled pipeline publishes to the project's registry, and the next builds nothing", async () => {
  const first = await runPipeline({ CI_PIPELINE_SOURCE: 'schedule' })
  expect(Object.keys(first)).toEqual([
    'fetch',
    expect.stringMatching(/^build .*amd64/),
    expect.stringMatching(/^build .*arm64/),
    'merge',
  ])
  expect(await listTags(`${registry}/minichain`)).toEqual(['latest', 'v1.0.0'])
  expect(await platformsOf(`${registry}/minichain:v1.0.0`)).toEqual(['linux/amd64', 'linux/arm64'])
  expect(await runPipeline({ CI_PIPELINE_SOURCE: 'schedule' })).toEqual({
    fetch: '',
    merge: expect.stringContaining('nothing to build'),
  })
  expect(await project.init('--check')).toBe('Everything is up to date.')
})

test('a real Pushgateway holds the idle run, and still the build before it', async () => {
  const metrics = await (await fetch(`${gatewayUrl}/metrics`)).text()
  expect(metrics).toContain('chainbake_run_images{instance="",job="chainbake",status="skipped"} 1')
  expect(metrics).toContain('chainbake_build_success{instance="",job="chainbake",recipe="minichain"} 1')
  expect(metrics).toMatch(/^chainbake_build_size_bytes\{.*platform="linux\/arm64",recipe="minichain"\} [1-9]/m)
})

test('a merge request builds what it changes, and writes nothing', async () => {
  const base = await project.commit({ 'ci settings.toml': 'platforms = ["amd64"]\n' })
  await project.commit({ 'recipes/minichain.toml': `${chain.recipe}[labels]\nnote = "new"\n` })
  const writes = writesTo(registry).length
  const { merge } = await runPipeline({
    CI_PIPELINE_SOURCE: 'merge_request_event',
    CI_MERGE_REQUEST_DIFF_BASE_SHA: base,
  })
  expect(merge).toContain(`would publish ${registry}/minichain:v1.0.0`)
  expect(writesTo(registry)).toHaveLength(writes)
})

test('a manual run passes its inputs on as text, and a ref that does not exist fails in merge', async () => {
  const inputs = { recipes: 'minichain', ref: 'v9$CI_JOB_ID', force: 'true' }
  const running = runPipeline({ CI_PIPELINE_SOURCE: 'web' }, { inputs })
  await expect(running).rejects.toThrow(/index.js merge .* exited with 5:.*v9\$CI_JOB_ID/s)
})

test('pipeline variables still work in a project that allows them', async () => {
  const variables = { CI_PIPELINE_SOURCE: 'api', CHAINBAKE_RECIPES: 'minichain', CHAINBAKE_REF: 'v9.9.9' }
  await expect(runPipeline(variables, { allowsVariables: true })).rejects.toThrow(/exited with 5:.*v9\.9\.9/s)
})

test('the copy of the CLI can check the files that init wrote', async () => {
  const result = await run(process.execPath, ['.gitlab/chainbake/dist/cli/index.js', 'init', '--check'], {
    cwd: project.cwd,
  })
  expect(result).toMatchObject({ code: 0 })
})
