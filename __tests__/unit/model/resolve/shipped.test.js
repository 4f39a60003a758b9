import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { expect, test } from '@jest/globals'
import { parseRecipe } from '../../../../src/model/recipe/load.js'
import { releasesAmong } from '../../../../src/model/version/select.js'
import { folderWith } from '../../folders.js'
import { COMMIT, resolved, SDK, WASMVM } from './resolving.js'
import { UPSTREAMS } from './upstreams.js'

const FOLDER = new URL('../../../../recipes/', import.meta.url)
const recipe = (id) => parseRecipe(readFileSync(new URL(`${id}.toml`, FOLDER), 'utf8'), `${id}.toml`)
const shipped = (id, options) => resolved(recipe(id), { ...UPSTREAMS[id], ...options })
const required = ({ method }) =>
  method.linkerVariables.filter(({ ifMissing }) => ifMissing === 'fail').map(({ value }) => value)

const run = (script, text) =>
  spawnSync('bash', ['-e', '-o', 'pipefail', '-c', script], { cwd: folderWith({ Makefile: text }), encoding: 'utf8' })

test('every shipped recipe has an upstream to resolve against', () => {
  expect(readdirSync(FOLDER)).toEqual(
    Object.keys(UPSTREAMS)
      .map((id) => `${id}.toml`)
      .sort(),
  )
})

test.each([
  ['cosmos-gaiad', 'golang:1.25-bookworm', `${WASMVM}/v2`, 'gaia', 'v28.0.0'],
  ['kyve-kyved', 'golang:1.23-bookworm', undefined, 'kyve', 'v2.2.0'],
  ['axelar-axelard', 'golang:1.25-bookworm', `${WASMVM}/v2`, 'axelar', '1.4.9'],
  ['axelar-vald', 'golang:1.25-bookworm', `${WASMVM}/v2`, 'axelar', '1.4.9'],
  ['axelar-tofnd', 'rust:1-bookworm', undefined, undefined, undefined],
  ['fetch-fetchd', 'golang:1.25-bookworm', 'github.com/fetchai/priv_wasmvm_sec/v3', 'fetch', 'v0.15.1'],
  ['injective-injectived', 'golang:1.23-bookworm', `${WASMVM}/v2`, 'injective', 'v1.17.2'],
  ['injective-peggo', 'golang:1.23-bookworm', `${WASMVM}/v2`, 'injective', 'v1.17.2'],
  ['osmosis-osmosisd', 'golang:1.23-bookworm', `${WASMVM}/v2`, 'osmosis', '31.0.0'],
  ['pebblify', 'golang:1.25-bookworm', undefined, undefined, undefined],
])('%s builds in %s', async (id, image, wasmvm, name, version) => {
  const { builder, toolchain, linked, variant, linkage, log } = await shipped(id)
  expect([builder.image, toolchain.wasmvm?.module, linkage, log]).toEqual([image, wasmvm, 'static', []])
  expect([linked[`${SDK}/version.Name`], linked[`${SDK}/version.Version`]]).toEqual([name, version])
  expect(variant).toMatchObject({ name: id, tag: UPSTREAMS[id].version, platforms: ['linux/amd64', 'linux/arm64'] })
})

test.each([
  ['cosmos-gaiad', false],
  ['fetch-fetchd', false],
  ['injective-injectived', false],
  ['kyve-kyved', true],
  ['osmosis-osmosisd', true],
])('%s builds dynamically on Pebble, with the tag: %s', async (id, tagged) => {
  const { method } = await shipped(id, {
    flavours: { db_backend: 'pebbledb', binary_type: 'dynamic', running_env: 'bookworm' },
  })
  expect([method.cgo, method.tags.includes('pebbledb')]).toEqual([true, tagged])
})

test("each of KYVE's networks gets its own constants, all required", async () => {
  const [mainnet, kaon] = [await shipped('kyve-kyved'), await shipped('kyve-kyved', { flavours: { network: 'kaon' } })]
  const team = 'kyve1vut528et85755xsncjwl6dx8xakuv26hxgyv0n'
  expect(required(kaon)).toEqual(['tkyve', '2023-02-07T14:00:00', '165000000000000', team, team])
  expect(required(mainnet).slice(0, 2)).toEqual(['ukyve', '2023-03-14T14:03:14'])
  expect([mainnet.method.cgo, kaon.variant.tag]).toEqual([false, 'v2.2.0-kaon'])
})

test("Axelar's constants are required, and vald is the same compile", async () => {
  const [node, vald] = [await shipped('axelar-axelard'), await shipped('axelar-vald')]
  expect(required(node)).toEqual(['uaxl', 'true', 'false', '3145728', [{ variable: 'capabilities' }]])
  for (const part of ['builder', 'variables', 'preBuild', 'method']) expect(vald[part]).toEqual(node[part])
  expect(vald.runtime.entrypoint).toEqual(['/usr/bin/axelard', 'vald-start'])
})

test("Axelar's scripts read the tag's Makefile, and stop at one that disagrees", async () => {
  const { variables, preBuild } = await shipped('axelar-axelard')
  const { Makefile } = UPSTREAMS['axelar-axelard'].files
  expect(run(variables.capabilities.shell, Makefile).stdout).toBe('iterator,staking,cosmwasm_1_3\n')
  expect(run(variables.capabilities.shell, '').status).not.toBe(0)
  expect(run(preBuild[0].command, Makefile).status).toBe(0)
  expect(run(preBuild[0].command, Makefile.replace('(3 *', '(4 *'))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('MAX_WASM_SIZE'),
  })
})

test("KYVE's script stops at a Makefile with other constants", async () => {
  const [{ command }] = (await shipped('kyve-kyved', { flavours: { network: 'kaon' } })).preBuild
  const { Makefile } = UPSTREAMS['kyve-kyved'].files
  expect(run(command, Makefile).status).toBe(0)
  expect(run(command, Makefile.replace('165000', '1650000')).stderr).toContain('no longer has 165000000000000')
})

test.each(['axelar-axelard', 'axelar-vald', 'kyve-kyved'])('%s stops at a constant that upstream adds', async (id) => {
  const { files } = UPSTREAMS[id]
  const Makefile = `${files.Makefile}\nldflags += -X a.io/app.Limit=1`
  const { method } = await shipped(id, { files: { ...files, Makefile } })
  expect(method.upstream).toMatchObject({ unsetConstants: ['a.io/app.Limit'], failOnUnsetConstants: true })
})

test.each(['injective-injectived', 'injective-peggo'])('%s takes a timestamped release, but no such beta', (id) => {
  const tags = ['v1.20.4-1789748350', 'v1.21.0-beta.2-1789748351', 'v1.21.0-rc1-1789748352', 'v1.19.10-1789748349']
  const stable = releasesAmong(tags, recipe(id).releases).filter((release) => release.stable)
  expect(stable.map(({ name }) => name)).toEqual(['v1.20.4-1789748350', 'v1.19.10-1789748349'])
})

test("Fetch's private release takes the archive from the module", async () => {
  const { method } = await shipped('fetch-fetchd')
  expect(method.wasmvm.archive).toEqual({
    from: 'module',
    path: ['internal/api/libwasmvm_muslc.', { variable: 'HOST_ARCH' }, '.a.xz'],
  })
  expect(method.privateModules).toHaveLength(2)
  const earlier = await shipped('fetch-fetchd', { version: 'v0.15.0', files: UPSTREAMS['cosmos-gaiad'].files })
  expect(earlier.method).toMatchObject({
    privateModules: [],
    libraries: [{ name: 'wasmvm', archives: [{ checksums: expect.stringMatching(/checksums.txt$/) }] }],
  })
})

test("programs without the SDK's version command are asked in their own way", async () => {
  expect((await shipped('injective-injectived')).checks.run).toEqual({
    args: ['version'],
    expect: ['v1.17.2', '0123456'],
  })
  expect((await shipped('pebblify')).checks.run).toEqual({ args: ['version'], expect: ['v0.4.3', COMMIT] })
})
