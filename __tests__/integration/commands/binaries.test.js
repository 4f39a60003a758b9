import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { parse, stringify } from 'yaml'
import { ACTION_REF, lab, outputOf, run, runWorkflow, scratchDir, uniquePrefix } from '../../lab/index.js'
import { startReleases } from '../../unit/adapters/github/fake-releases.js'
import { HEIGHT, networkOf, startNode } from '../../unit/adapters/node/fake-node.js'
import { createChain, createProject } from '../operator.js'
import { AMD64, header, project } from '../project.js'

test('a dynamic binary runs on this machine with the library that came with it', async () => {
  const { cwd, publish, run: chainbake } = project(header())
  const { images } = await publish([
    ...AMD64,
    '--ref',
    'v2.1.0',
    '--flavour',
    'binary_type=dynamic,running_env=bookworm',
  ])
  // With no PATH, it can start no Docker.
  expect(await chainbake(['export', images[0].tags[0], '--out', 'bin'], { PATH: '' })).toMatchObject({ code: 0 })
  expect(readdirSync(join(cwd, 'bin/lib'))).toContain('libwasmvm.x86_64.so')

  const ask = (env) => run(join(cwd, 'bin/minid'), ['query', 'wasm', 'libwasmvm-version'], { env })
  expect((await ask()).code).toBe(127)
  expect(await ask({ LD_LIBRARY_PATH: join(cwd, 'bin/lib') })).toMatchObject({ code: 0, stdout: '3.0.8\n' })
})

test("the workflow attaches an upgrade's binary to a GitHub Release, and the Action shows the upgrade", async () => {
  const [registry, chain, github] = [uniquePrefix('releases'), await createChain('v1.0.0'), await startReleases()]
  const node = await startNode({ version: 'dev', plan: { name: 'v1', height: HEIGHT + 100 } })
  const settings =
    '[recipes.minichain]\nplatforms = ["amd64"]\n[attestations]\nsbom = false\n[cache]\nbackend = "none"\n'
  const { cwd, init, read, write } = await createProject({
    'recipes/minichain.toml': chain.recipe + networkOf(node),
    'chainbake.toml': `registries = ["${registry}"]\n${settings}[workflows]\ngithub_releases = true\n`,
  })
  await init('--action', ACTION_REF)

  const path = '.github/workflows/chainbake-dispatch.yml'
  const workflow = parse(read(path))
  const { steps } = workflow.jobs.binaries
  steps.at(-1).env.GITHUB_TOKEN = github.env.GITHUB_TOKEN
  steps.push({ uses: ACTION_REF, with: { command: 'upgrades' } })
  // act takes the API's address only from its own variables, which it reads from .env.
  write({ [path]: stringify(workflow), '.env': `GITHUB_API_URL=${github.env.GITHUB_API_URL}\n` })
  const secrets = { REGISTRY_USER: lab.registry.username, REGISTRY_PASSWORD: lab.registry.password }
  const { code, log, jobs } = await runWorkflow({ cwd, workflow: path, secrets })
  if (code !== 0) throw new Error(log)

  expect(github.releases).toMatchObject([{ tag_name: 'minichain-v1.0.0', draft: false }])
  const folder = scratchDir('release')
  for (const { name, content } of github.releases[0].assets) writeFileSync(join(folder, name), content)
  const script = 'sha256sum -c SHA256SUMS && tar -xzf minid-v1.0.0-linux-amd64.tar.gz && ./minid version'
  expect(await outputOf('sh', ['-c', script], { cwd: folder })).toMatch(/: OK\nv1\.0\.0\n$/)

  const { stepOutputs, summary } = jobs.find(({ id }) => id === 'binaries')
  expect(JSON.parse(stepOutputs.report).chains[0].upgrades).toMatchObject([{ version: 'v1.0.0', image: 'ready' }])
  expect(summary).toContain('is ready')
})
