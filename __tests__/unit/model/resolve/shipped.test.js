import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { expect, test } from '@jest/globals'
import { parseRecipe } from '../../../../src/model/recipe/load.js'
import { isDescriptive } from '../../../../src/model/upstream/constants.js'
import { releasesAmong } from '../../../../src/model/version/select.js'
import { COMMIT, resolved, WASMVM } from './resolving.js'
import { UPSTREAMS } from './upstreams.js'

const FOLDER = new URL('../../../../recipes/', import.meta.url)
const recipe = (id) => parseRecipe(readFileSync(new URL(`${id}.toml`, FOLDER), 'utf8'), `${id}.toml`)
const shipped = (id, options) => resolved(recipe(id), { ...UPSTREAMS[id], ...options })

test('every shipped recipe has an upstream to resolve against', () => {
  expect(readdirSync(FOLDER)).toEqual(
    Object.keys(UPSTREAMS)
      .map((id) => `${id}.toml`)
      .sort(),
  )
})

test.each([
  ['cosmos-gaiad', 'golang:1.25-bookworm', `${WASMVM}/v2`],
  ['kyve-kyved', 'golang:1.23-bookworm', undefined],
  ['axelar-axelard', 'golang:1.25-bookworm', `${WASMVM}/v2`],
  ['axelar-vald', 'golang:1.25-bookworm', `${WASMVM}/v2`],
  ['axelar-tofnd', 'rust:1-bookworm', undefined],
  ['fetch-fetchd', 'golang:1.25-bookworm', 'github.com/fetchai/priv_wasmvm_sec/v3'],
  ['injective-injectived', 'golang:1.23-bookworm', `${WASMVM}/v2`],
  ['injective-peggo', 'golang:1.23-bookworm', `${WASMVM}/v2`],
  ['osmosis-osmosisd', 'golang:1.23-bookworm', `${WASMVM}/v2`],
  ['pebblify', 'golang:1.25-bookworm', undefined],
])('%s builds in %s', async (id, image, wasmvm) => {
  const { builder, toolchain, variant, linkage, log } = await shipped(id)
  expect([builder.image, toolchain.wasmvm?.module, linkage, log]).toEqual([image, wasmvm, 'static', []])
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

test.each([
  ['axelar-axelard', true, ['build']],
  ['axelar-vald', true, ['build']],
  ['cosmos-gaiad', false, ['install', 'build']],
  ['fetch-fetchd', false, ['install', 'build']],
  ['injective-injectived', true, ['install', 'build']],
  ['injective-peggo', true, ['install', 'build']],
  ['kyve-kyved', true, ['install', 'build']],
  ['osmosis-osmosisd', false, ['install', 'build']],
  ['pebblify', true, ['install', 'build']],
])("%s sets no constant itself, and requires upstream's build: %s", async (id, required, targets) => {
  const { method, preBuild } = await shipped(id)
  const constants = method.upstream.recipe.variables.filter((name) => !isDescriptive(name))
  expect([constants, preBuild]).toEqual([[], []])
  expect(method.upstream).toMatchObject({ required, make: { targets } })
})

test.each([
  ['mainnet', 'v2.2.0', 'ukyve', 'tkyve'],
  ['kaon', 'v2.2.0-kaon', 'tkyve', 'ukyve'],
])("KYVE asks make for %s, and its check refuses the other network's binary", async (network, tag, own, other) => {
  const { method, variant, checks } = await shipped('kyve-kyved', { flavours: { network } })
  expect([method.upstream.make.variables, method.cgo, variant.tag]).toEqual([{ ENV: network }, false, tag])
  const checkWith = (denom) => spawnSync('sh', ['-c', `kyved() { echo "Denom: ${denom}"; }; ${checks.commands[0]}`])
  expect([checkWith(own).status, checkWith(other).status]).toEqual([0, 1])
})

test('vald is the same compile as axelard', async () => {
  const [node, vald] = [await shipped('axelar-axelard'), await shipped('axelar-vald')]
  for (const part of ['builder', 'method']) expect(vald[part]).toEqual(node[part])
  expect(vald.runtime.entrypoint).toEqual(['/usr/bin/axelard', 'vald-start'])
})

test('only the nodes are booted', async () => {
  const booted = []
  for (const id of Object.keys(UPSTREAMS)) {
    const { checks } = await shipped(id)
    if (checks.boot) booted.push(id)
  }
  expect(booted).toEqual([
    'axelar-axelard',
    'cosmos-gaiad',
    'fetch-fetchd',
    'injective-injectived',
    'kyve-kyved',
    'osmosis-osmosisd',
  ])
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
    expect: ['v1.17.2', COMMIT],
  })
  expect((await shipped('pebblify')).checks.run).toEqual({ args: ['version'], expect: ['v0.4.3', COMMIT] })
})
