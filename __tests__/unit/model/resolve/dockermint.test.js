import { expect } from '@jest/globals'
import { parseRecipe } from '../../../../src/model/recipe/load.js'
import { realDockermint } from '../../../other-formats/index.js'
import { resolved, SDK, variants, WASMVM } from './resolving.js'

const recipe = (id, edit = (text) => text) => parseRecipe(edit(realDockermint.read(`${id}.toml`)), `${id}.toml`)
const requires = [`${SDK} v0.53.4`, `${WASMVM}/v3 v3.0.8`, 'github.com/cometbft/cometbft v0.38.21']

realDockermint.test.each([
  ['cosmos-gaiad', {}, 'cosmos-gaiad-goleveldb:v1.2.3-alpine3.23'],
  ['cosmos-gaiad', { db_backend: 'pebbledb', running_env: 'distroless' }, 'cosmos-gaiad-pebbledb:v1.2.3-distroless'],
  ['cosmos-gaiad', { running_user: 'dockermint' }, 'cosmos-gaiad-goleveldb:v1.2.3-alpine3.23-dockermint'],
  ['kyve-kyved', { network: 'kaon' }, 'kyve-kyved-kaon-goleveldb:v1.2.3-alpine3.23'],
])('%s with %j is %s', (id, flavours, image) => {
  const [{ name, tag, platforms }] = variants(recipe(id), { flavours })
  expect([`${name}:${tag}`, platforms]).toEqual([image, ['linux/amd64', 'linux/arm64']])
})

realDockermint.test("Gaia gets the tag's Go and a checked wasmvm in its pinned builder", async () => {
  const { builder, method, preBuild, variables, binaries, runtime } = await resolved(recipe('cosmos-gaiad'), {
    requires,
  })
  expect(builder).toMatchObject({
    image: 'golang:1.23-alpine3.21',
    libc: 'musl',
    install: [expect.stringMatching(/git$/), expect.stringMatching(/alpine-sdk/)],
  })
  expect(method).toMatchObject({
    toolchainImage: 'golang:1.25-bookworm',
    tags: ['netgo', 'muslc'],
    libraries: [{ name: 'wasmvm', archives: [{ checksums: expect.stringMatching(/checksums.txt$/) }] }],
  })
  expect(method.linkerFlags).toBe("-linkmode=external -w -s -extldflags '-Wl,-z,muldefs -static -z noexecstack'")
  expect(preBuild).toEqual([])
  expect(Object.keys(variables)).toEqual(['repo_version', 'repo_commit', 'cometbft_version'])
  expect(binaries).toEqual([{ name: 'gaiad', package: './cmd/gaiad', dest: '/usr/bin/gaiad' }])
  expect(runtime.labels['org.opencontainers.image.version']).toEqual([{ variable: 'repo_version' }])
  expect([runtime.user.uid, runtime.ports.length]).toEqual([0, 6])
})

realDockermint.test(
  'a dynamic Gaia is refused on Alpine, and on Debian drops muslc and the fixed library path',
  async () => {
    const flavours = { binary_type: 'dynamic' }
    await expect(resolved(recipe('cosmos-gaiad'), { requires, flavours })).rejects.toThrow(/shared library needs glibc/)
    const onDebian = recipe('cosmos-gaiad', (text) => `${text}\n[builder]\nimage = "golang:1.23-bookworm"`)
    const { method, files, builder } = await resolved(onDebian, {
      requires,
      flavours: { ...flavours, running_env: 'bookworm' },
    })
    expect([method.tags, files, builder.install]).toEqual([['netgo'], [], [expect.stringMatching(/^apt-get/)]])
  },
)

realDockermint.test('the custom user needs a table or its ids', async () => {
  expect(() => variants(recipe('kyve-kyved'), { flavours: { running_user: 'custom' } })).toThrow(/add \[user.custom\]/)
  const { runtime, linked } = await resolved(recipe('kyve-kyved'), {
    flavours: { running_user: '1234', network: 'kaon' },
  })
  expect([runtime.user.gid, linked['github.com/KYVENetwork/chain/x/global/types.Denom']]).toEqual([1234, 'tkyve'])
})
