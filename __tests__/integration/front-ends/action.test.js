import { once } from 'node:events'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { parse, stringify } from 'yaml'
import {
  ACTION_REF,
  inspectImage,
  inspectRaw,
  lab,
  outputOf,
  repoRoot,
  run,
  runWorkflow,
  scratchDir,
  uniquePrefix,
} from '../../lab/index.js'
import { createChain, createProject, loggedOutMachine, platformsOf } from '../operator.js'

test('one job builds an image whole, then promotes, merges and verifies it', async () => {
  const [staging, live] = [uniquePrefix('staging'), uniquePrefix('live')]
  const sboms = scratchDir('sboms')
  const chain = await createChain('v1.0.0')
  const step = (inputs) => ({ id: inputs.command, uses: ACTION_REF, with: inputs })
  const steps = [
    { uses: 'actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1' },
    step({ command: 'build', recipes: 'minichain', platform: 'x86_64', registry: staging.toUpperCase() }),
    step({
      command: 'promote',
      from: `${staging}/minichain@\${{ steps.build.outputs.digest }}`,
      to: `${live}/node:v1`,
    }),
    step({
      command: 'merge',
      sources: '${{ steps.promote.outputs.tags }}',
      tag: `${live}/all:a\n${live}/all:b`,
      annotation: 'note=a, b',
    }),
    step({ command: 'verify', image: `${live}/all@\${{ steps.merge.outputs.digest }}`, 'sbom-dir': sboms }),
  ]
  const workflow = stringify({ on: 'workflow_dispatch', jobs: { image: { 'runs-on': 'ubuntu-24.04', steps } } })
  const { cwd } = await createProject({
    'recipes/minichain.toml': chain.recipe,
    '.github/workflows/image.yml': workflow,
  })

  const { code, log, jobs } = await runWorkflow({ cwd, workflow: '.github/workflows/image.yml' })
  if (code !== 0) throw new Error(log)
  expect((await inspectImage(`${live}/node:v1`)).digest).toBe(
    (await inspectImage(`${staging}/minichain:v1.0.0`)).digest,
  )
  expect(await platformsOf(`${live}/all:b`)).toEqual(['linux/amd64'])
  expect((await inspectRaw(`${live}/all:a`)).annotations.note).toBe('a, b')
  expect(JSON.parse(jobs[0].stepOutputs.report).digest).toBe((await inspectImage(`${live}/all:a`)).digest)
  expect(jobs[0].summary).toContain(chain.commitOf('v1.0.0'))
  expect(JSON.parse(readFileSync(join(sboms, 'linux-amd64.spdx.json'), 'utf8')).spdxVersion).toMatch(/^SPDX-/)
})

test('the post step removes the builder and the login of a step that was killed', async () => {
  const { main, post } = parse(readFileSync(join(repoRoot, 'action.yml'), 'utf8')).runs
  const { cwd } = await createProject({ 'recipes/minichain.toml': (await createChain('v1.0.0')).recipe })
  const [temporary, state] = [scratchDir('runner'), join(scratchDir('state'), 'state')]
  writeFileSync(state, '')
  const { host, username, password } = lab.registry
  const env = {
    ...loggedOutMachine(),
    RUNNER_TEMP: temporary,
    GITHUB_STATE: state,
    CHAINBAKE_REGISTRY_AUTH: `${host}=${username}:${password}`,
    INPUT_REGISTRY: uniquePrefix('killed'),
    INPUT_BUILDER: lab.buildkit.socket,
  }
  const left = () => ({
    builders: readdirSync(join(env.DOCKER_CONFIG, 'buildx/instances')).filter((name) => name.startsWith('chainbake-')),
    logins: readdirSync(temporary, { recursive: true }).filter((path) => path.endsWith('docker/config.json')),
  })

  // The runner kills the step's whole process tree, so this one gets a process group of its own.
  const step = run('setsid', [lab.tools.node24, join(repoRoot, main)], { cwd, env })
  const ended = step.then(({ stdout }) => Promise.reject(new Error(stdout)))
  let log = ''
  while (!log.includes('::group::Build')) log += (await Promise.race([once(step.child.stdout, 'data'), ended]))[0]
  process.kill(-step.child.pid, 'SIGKILL')
  await step
  expect(left()).toEqual({ builders: [expect.any(String)], logins: [expect.any(String)] })

  const saved = [...readFileSync(state, 'utf8').matchAll(/^(\w+)<<.*\n(.*)$/gm)]
  const handed = Object.fromEntries(saved.map(([, name, value]) => [`STATE_${name}`, value]))
  await outputOf(lab.tools.node24, [join(repoRoot, post)], { cwd, env: { ...env, ...handed } })
  expect([left().builders, readdirSync(temporary)]).toEqual([[], []])
})
