import { once } from 'node:events'
import { cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { inspectRaw, lab, listTags, outputOf, readAttestations, runImage, scratchDir } from '../../lab/index.js'
import { AMD64, header, project, scriptRecipe } from '../project.js'

const V1 = ['--ref', 'v1.1.0']
const ENGINE = { DOCKER_HOST: lab.dockerHost }

/** Docker's settings with the plugin, but no login and no builder. */
function freshDocker() {
  const folder = scratchDir('docker')
  cpSync(lab.env.DOCKER_CONFIG, folder, { recursive: true, verbatimSymlinks: true })
  for (const name of ['config.json', 'buildx']) rmSync(join(folder, name), { recursive: true, force: true })
  const { host, username, password } = lab.registry
  return {
    DOCKER_CONFIG: folder,
    BUILDX_BUILDER: undefined,
    TMPDIR: scratchDir('tmp'),
    CHAINBAKE_REGISTRY_AUTH: `${host}=${username}:${password}`,
  }
}

const builders = (env) => outputOf('docker', ['buildx', 'ls', '--format', '{{.Name}}'], { env })

test('a remote BuildKit is used over TLS, with a login from the environment, and nothing is left', async () => {
  const { endpoint, ca, cert, key } = lab.buildkit.tls
  const config = `[builder]\nendpoint = "${endpoint}"\nca_cert = "${ca}"\ncert = "${cert}"\nkey = "${key}"\n`
  const env = freshDocker()
  const { publish, repository } = project(header(), { config })
  await publish([...V1, ...AMD64], env)
  expect(await listTags(repository)).toContain('v1.1.0')
  expect(await builders(env)).not.toContain('chainbake')
  expect(readdirSync(env.TMPDIR)).toEqual([])
  expect(readdirSync(env.DOCKER_CONFIG)).not.toContain('config.json')
})

test.each([
  ['no builder and no engine', [], /no builder, and no Docker engine/],
  ['a builder that does not exist', ['--builder', 'nowhere'], /cannot use the builder nowhere/],
])('%s is a machine error', async (_, args, message) => {
  const { code, stderr } = await project(header()).build([...V1, ...args], freshDocker())
  expect(stderr).toMatch(message)
  expect(code).toBe(4)
})

describe('with a Docker engine and no builder', () => {
  // The lab's engine has no bridge, and its containers must be told of the proxy.
  const options = ['network=host', `env.HTTPS_PROXY=${lab.edge.url}`, 'env.NO_PROXY=127.0.0.1']
  const config = `[builder]\ndriver_opts = ${JSON.stringify(options)}\n`
  const leftovers = async (env) => [
    await outputOf('docker', ['ps', '--all', '--quiet', '--filter', 'name=chainbake'], { env }),
    await outputOf('docker', ['volume', 'ls', '--quiet', '--filter', 'name=chainbake'], { env }),
    ...readdirSync(env.TMPDIR),
  ]

  test('one is created and removed, and the image is loaded', async () => {
    const env = { ...freshDocker(), ...ENGINE }
    const { run, cwd } = project(scriptRecipe(`printf '#!/bin/sh\\necho hello\\n' > tool`), { config, id: 'loaded' })
    const { code, stdout, stderr } = await run(['build', ...V1, ...AMD64], env)
    expect({ code, stderr }).toMatchObject({ code: 0, stderr: expect.stringContaining('Using a new builder') })
    expect(stdout).toContain('loaded into Docker as loaded:v1.1.0')
    expect(await outputOf('docker', ['run', '--rm', '--network=none', 'loaded:v1.1.0'], { env })).toBe('hello\n')
    await outputOf('docker', ['image', 'rm', 'loaded:v1.1.0'], { env })
    expect(await leftovers(env)).toEqual(['', ''])
    expect(readdirSync(cwd).sort()).toEqual(['chainbake.toml', 'recipes'])
  })

  test("a new builder is pruned between legs, and its provenance leaves out GitHub's event", async () => {
    const event = join(scratchDir(), 'event.json')
    writeFileSync(event, '{"inputs":{"note":"not-for-the-public"}}')
    const github = { GITHUB_ACTIONS: 'true', GITHUB_EVENT_NAME: 'workflow_dispatch', GITHUB_EVENT_PATH: event }
    const { publish } = project(scriptRecipe(), { config })
    const { images, stderr } = await publish([...V1, '--verbose'], { ...freshDocker(), ...ENGINE, ...github })
    // Between its two legs.
    expect(stderr.match(/docker buildx prune .*--min-free-space/g)).toHaveLength(1)
    expect(stderr).not.toContain('could not free disk space')
    const [image] = images
    const provenance = JSON.stringify(await readAttestations(image.tags[0], 'linux/amd64'))
    expect(provenance).toContain(image.commit)
    expect(provenance).not.toContain('not-for-the-public')
  })

  test('cancelling removes the builder and the temporary login', async () => {
    const env = { ...freshDocker(), ...ENGINE }
    const { run, registry, repository } = project(scriptRecipe('sleep 600'), { config })
    const running = run(['build', ...V1, ...AMD64, '--registry', registry], env)
    let log = ''
    while (!/^ {2}FROM /m.test(log)) log += (await once(running.child.stderr, 'data'))[0]
    expect(await leftovers(env)).toEqual(
      expect.arrayContaining([expect.stringMatching(/^[0-9a-f]{12}/), expect.stringMatching(/^chainbake-/)]),
    )
    const command = ['ps', '--no-trunc', '--format={{.Command}}', '--filter', 'name=chainbake']
    expect(await outputOf('docker', command, { env })).toContain('--oci-worker-gc=false')
    running.child.kill('SIGTERM')
    expect(await running).toMatchObject({ code: 1, stderr: expect.stringContaining('cancelled by SIGTERM') })
    expect(await leftovers(env)).toEqual(['', ''])
    expect(await listTags(repository)).toEqual([])
  })
})

test('with no registry and no engine, both platforms go into one OCI archive', async () => {
  const { run, cwd } = project(header())
  const { code, stdout } = await run(['build', ...V1])
  expect({ code, stdout }).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('written to minichain_v1.1.0.oci.tar'),
  })
  const archive = `oci-archive:${join(cwd, 'minichain_v1.1.0.oci.tar')}`
  const { manifests } = await inspectRaw(archive)
  expect(manifests.map(({ platform }) => platform.architecture)).toEqual(['amd64', 'unknown', 'arm64', 'unknown'])
  expect((await runImage(archive, 'linux/arm64', ['version'])).stdout).toBe('v1.1.0\n')
})
