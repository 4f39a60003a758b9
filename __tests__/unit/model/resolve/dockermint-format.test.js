import { expect, test } from '@jest/globals'
import { parseRecipe } from '../../../../src/model/recipe/load.js'
import { inventedDockermint } from '../../../other-formats/index.js'
import { resolved, SDK, variants, WASMVM } from './resolving.js'

const recipe = (more = '') => parseRecipe(inventedDockermint.read('tide-tided.toml') + more, 'tide-tided.toml')
const requires = [`${SDK} v0.53.4`, `${WASMVM}/v3 v3.0.8`, 'github.com/cometbft/cometbft v0.38.21']
const PARAMS = 'github.com/tide-labs/tide/params'

test.each([
  [{}, 'tide-ocean-goleveldb:v1.2.3-alpine3.23'],
  [{ db_backend: 'pebbledb', running_env: 'distroless' }, 'tide-ocean-pebbledb:v1.2.3-distroless'],
  [{ running_user: 'dockermint' }, 'tide-ocean-goleveldb:v1.2.3-alpine3.23-dockermint'],
  [{ network: 'pond' }, 'tide-pond-goleveldb:v1.2.3-alpine3.23'],
])('with %j the image is %s', (flavours, image) => {
  const [{ name, tag, platforms }] = variants(recipe(), { flavours })
  expect([`${name}:${tag}`, platforms]).toEqual([image, ['linux/amd64', 'linux/arm64']])
})

test('patterns are text that commas split, and empty text is no pattern', () => {
  expect(recipe().releases).toMatchObject({ include: [], exclude: ['*-shallow', 'v0.*'] })
})

test("the recipe's builder is kept, with the tag's Go and a checked wasmvm in place of its ADD", async () => {
  const { builder, method, preBuild, variables, binaries, runtime, linked } = await resolved(recipe(), { requires })
  expect(builder).toMatchObject({
    image: 'golang:1.22-alpine3.20',
    libc: 'musl',
    install: ['apk add openssh-client', 'apk add eudev-dev'],
  })
  expect(method).toMatchObject({
    toolchainImage: 'golang:1.25-bookworm',
    tags: ['muslc', 'ledger'],
    linkerFlags: "-s -linkmode=external -extldflags '-static -z now'",
    libraries: [{ name: 'wasmvm', archives: [{ checksums: expect.stringMatching(/checksums.txt$/) }] }],
  })
  expect(preBuild).toEqual([])
  expect(Object.keys(variables).sort()).toEqual(['described', 'head'])
  expect(linked).toMatchObject({
    [`${PARAMS}.Coin`]: 'utide',
    [`${PARAMS}.Database`]: 'goleveldb',
    [`${PARAMS}.Tags`]: 'muslc,ledger',
  })
  expect(binaries).toEqual([{ name: 'tided', package: './node/tided', dest: '/opt/tided' }])
  expect(runtime).toMatchObject({ entrypoint: ['/opt/tided'], user: { uid: 0 }, ports: ['7000', '7001'] })
  expect(runtime.labels).toMatchObject({
    'org.opencontainers.image.version': [{ variable: 'described' }],
    'zone.tide.built': '2026-01-02T03:04:05Z',
  })
})

test('a dynamic binary is refused on Alpine, and on Debian drops muslc and the fixed library path', async () => {
  const flavours = { binary_type: 'dynamic' }
  await expect(resolved(recipe(), { requires, flavours })).rejects.toThrow(/shared library needs glibc/)
  const onDebian = recipe('[builder]\nimage = "golang:1.22-bookworm"')
  const options = { requires, flavours: { ...flavours, running_env: 'bookworm' } }
  const { method, files, builder } = await resolved(onDebian, options)
  expect([method.tags, files, builder.install]).toEqual([['ledger'], [], ['apt-get install -y libudev-dev']])
})

test('a user comes from its table or its ids, and the custom one has neither', async () => {
  const userOf = async (value) => (await resolved(recipe(), { flavours: { running_user: value } })).runtime.user
  expect(await userOf('dockermint')).toMatchObject({ name: 'keeper', uid: 4100, gid: 4200 })
  expect(await userOf('1234')).toMatchObject({ uid: 1234, gid: 1234 })
  await expect(userOf('custom')).rejects.toThrow(/add \[user.custom\]/)
})

test("a network's profile sets its linker variables", async () => {
  const { linked } = await resolved(recipe(), { flavours: { network: 'pond' } })
  expect(linked[`${PARAMS}.Coin`]).toBe('udrop')
})
