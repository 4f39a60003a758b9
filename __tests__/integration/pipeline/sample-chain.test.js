// The main job, on a real Cosmos SDK node. Every build here has the same tags, so the SDK compiles once a platform.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from '@jest/globals'
import {
  inspectRaw,
  lab,
  listTags,
  outputOf,
  readAttestations,
  repoRoot,
  runImage,
  unpackImage,
} from '../../lab/index.js'
import { AMD64, checksOf, elfMachineOf, project } from '../project.js'

const recipe = readFileSync(join(repoRoot, '__tests__/demo/recipes/samplechain.toml'), 'utf8')
const PLATFORMS = [
  ['linux/amd64', 62],
  ['linux/arm64', 183],
]

describe('a recipe with the defaults', () => {
  const { publish, repository, cwd } = project(recipe, { id: 'samplechain', sbom: true })
  const tag = `${repository}:v1.2.0`
  let image
  let commit

  beforeAll(async () => {
    commit = (
      await outputOf('git', ['-C', join(lab.git.root, 'samples/samplechain.git'), 'rev-parse', 'v1.2.0^{commit}'])
    ).trim()
    ;[image] = (await publish([])).images
  })

  test('publishes the newest stable release with exactly two platforms', async () => {
    const { manifests, annotations } = await inspectRaw(tag)
    const platforms = manifests.map(({ platform }) => `${platform.os}/${platform.architecture}`)
    expect(platforms.filter((name) => name !== 'unknown/unknown').sort()).toEqual(['linux/amd64', 'linux/arm64'])
    expect(annotations).toMatchObject({
      'org.opencontainers.image.revision': commit,
      'org.opencontainers.image.version': 'v1.2.0',
    })
    expect(await listTags(repository)).toEqual(['latest', 'v1.2.0'])
  })

  test.each(PLATFORMS)('%s has the right binary, which runs and tells its release', async (platform, machine) => {
    const { rootfs, config } = await unpackImage(tag, platform)
    expect(elfMachineOf(join(rootfs, 'usr/bin/sampled'))).toBe(machine)
    expect(config.User).toBe('10000:10000')
    expect(readFileSync(join(rootfs, 'etc/ssl/certs/ca-certificates.crt'), 'utf8')).toContain('BEGIN CERTIFICATE')

    const { stdout, stderr } = await runImage(tag, platform, ['version', '--long'])
    expect(stdout + stderr).toMatch(/^version: v1\.2\.0$/m)
    expect(stdout + stderr).toContain(`commit: ${commit}`)
    const { 'runs a contract': contract, "upstream's build": upstream, ...others } = checksOf(image, platform)
    expect(Object.values(others).map(({ status }) => status)).toEqual(Array(5).fill('passed'))
    expect(upstream).toEqual({ status: 'not-run', detail: expect.stringContaining('there is no Makefile') })
    expect(contract).toEqual({ status: 'not-run', detail: 'the recipe turns it off' })
  })

  test.each(PLATFORMS)('%s has an SPDX SBOM of the real modules, and provenance of the commit', async (platform) => {
    const statements = await readAttestations(tag, platform)
    const sbom = statements.find(({ predicateType }) => predicateType.includes('spdx')).predicate
    expect(sbom.packages.map(({ name, versionInfo }) => `${name}@${versionInfo}`)).toEqual(
      expect.arrayContaining([
        'github.com/cosmos/cosmos-sdk@v0.53.8',
        'github.com/CosmWasm/wasmvm/v3@v3.0.8',
        'github.com/spf13/cobra@v1.10.2',
      ]),
    )
    writeFileSync(join(cwd, 'sbom.spdx.json'), JSON.stringify(sbom))
    await outputOf(lab.tools.pyspdxtools, ['-i', join(cwd, 'sbom.spdx.json')])

    const { buildDefinition } = statements.find(({ predicateType }) => predicateType.includes('slsa')).predicate
    expect(buildDefinition.resolvedDependencies).toContainEqual({
      uri: 'https://github.com/samples/samplechain.git#refs/tags/v1.2.0',
      digest: { sha1: commit },
    })
  })

  test('builds nothing the second time', async () => {
    expect((await publish([])).images).toEqual([])
  })
})

describe('the boot check', () => {
  test('sees blocks on each database, and the pebbledb image opens a Pebble one', async () => {
    const { publish } = project(`${recipe}boot = true\n`, { id: 'samplechain' })
    const { images } = await publish([
      ...AMD64,
      '--flavour',
      'db_backend=goleveldb,pebbledb',
      '--flavour',
      'running_env=scratch',
    ])
    expect(images.map((image) => checksOf(image)['produces blocks'])).toEqual([
      { status: 'passed', detail: expect.stringMatching(/^reached block \d+ on goleveldb$/) },
      { status: 'passed', detail: expect.stringMatching(/^reached block \d+ on pebbledb$/) },
    ])
  })

  test('catches a node that cannot start', async () => {
    const setup = `setup = '"$BINARY" init check --chain-id "$CHAIN_ID" --home "$NODE_HOME"'`
    const { build, repository } = project(`${recipe}[checks.boot]\n${setup}\n`, { id: 'samplechain' })
    const { code, images } = await build(AMD64)
    expect(code).toBe(6)
    expect(images[0].failure.message).toMatch(
      /"produces blocks" failed: the node stopped before its second block: .*validator set is empty/,
    )
    expect(await listTags(repository)).toEqual([])
  })
})
