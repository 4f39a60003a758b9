import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { loadConfig, parseConfig } from '../../../../src/model/config/load.js'
import { parseRegistry } from '../../../../src/model/config/registry.js'
import { inventedDockermint, realDockermint } from '../../../other-formats/index.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'

const parse = (text) => parseConfig(text, 'chainbake.toml').config

test('without a file there are defaults, and a named file must exist', async () => {
  const context = testContext({ cwd: folderWith({}) })
  expect(await loadConfig(context)).toMatchObject({ recipes_dir: join(context.cwd, 'recipes'), registries: [] })
  await expect(loadConfig(context, 'gone.toml')).rejects.toMatchObject({
    kind: 'usage',
    message: /^gone.toml: there is no/,
  })
})

test('no file is the same as an empty one', async () => {
  const context = testContext({ cwd: folderWith({ 'empty.toml': '' }) })
  expect(await loadConfig(context)).toEqual(await loadConfig(context, 'empty.toml'))
})

test('chainbake.toml wins over config.toml', async () => {
  const cwd = folderWith({ 'chainbake.toml': 'registries = ["a.io"]', 'config.toml': 'registries = ["b.io"]' })
  expect((await loadConfig(testContext({ cwd }))).registries).toEqual(['a.io'])
})

test("paths are taken from the file's folder", async () => {
  const text = 'recipes_dir = "../r"\ncache = { backend = "local", location = "c" }\nbuilder.ca_cert = "ca.pem"'
  const cwd = folderWith({ 'ci/my.toml': text })
  expect(await loadConfig(testContext({ cwd }), 'ci/my.toml')).toMatchObject({
    recipes_dir: join(cwd, 'r'),
    cache: { location: join(cwd, 'ci/c') },
    builder: { ca_cert: join(cwd, 'ci/ca.pem') },
  })
})

test('other spellings give the same config', () => {
  const config = (registry, arch, word) =>
    parse(`registries = ["${registry}"]\nplatforms = ["${arch}"]\nrunners."${arch}" = "big"
      ${word}.db_backend = "pebbledb"\nrecipes.a.${word}.running_user = 1234`)
  expect(config('https://GHCR.io/My-Org/', 'x86_64', 'flavors')).toEqual(
    config('ghcr.io/my-org', 'linux/amd64', 'flavours'),
  )
})

test('every fault is reported at once, with its line and a fix', () => {
  const text =
    'registrys = []\nplatforms = ["sparc"]\n[cache]\nbackend = "regisrty"\n[releases]\nlatest = "3"\n[log]\nlevl = 1'
  expect(() => parse(text)).toThrow(
    [
      'chainbake.toml:1: registrys: unknown key; did you mean "registries"?',
      'chainbake.toml:2: platforms[0]: "sparc" is not a supported platform; use one of linux/amd64, linux/arm64, linux/arm/v7, linux/ppc64le, linux/s390x, linux/riscv64',
      'chainbake.toml:4: cache.backend: "regisrty" is not allowed; did you mean "registry"?',
      'chainbake.toml:6: releases.latest: expected a number, but found text',
      'chainbake.toml:8: log.levl: unknown key; remove it',
    ].join('\n'),
  )
})

test.each([
  ['config_version = 2', /config_version: this chainbake reads format 1/],
  ['[builder]\nname = "a"\nendpoint = "tcp://b:1"', /:3: builder.endpoint: .*keep one/],
  ['[builder]\ncert = "a"', /together/],
  ['recipes.a.since = "main"', /recipes.a.since: expected a version/],
  ['cache.backend = "local"', /set cache.location/],
  ['runners.amd46 = "x"', /"amd46" is not a supported platform/],
  ['registry.url = "my-org"', /registry.url: .*docker.io\/my-org/],
  ['flavours.db_backend = true', /flavours.db_backend: expected text/],
])('%j is refused', (text, message) => {
  expect(() => parse(text)).toThrow(message)
})

test("a config in Dockermint's format loads, with one notice that names each ignored key", async () => {
  const context = testContext({ cwd: folderWith({ 'config.toml': inventedDockermint.read('config.toml') }) })
  expect(await loadConfig(context)).toMatchObject({
    recipes_dir: join(context.cwd, 'chains'),
    notifier: { enabled: false },
    registries: [],
  })
  const ignored = 'log.file_prefix, log.directory, docker.builder_prefix, vcs.max_concurrent_requests'
  expect(context.lines).toEqual([`info: config.toml: these Dockermint keys have no meaning here: ${ignored}`])
})

realDockermint.test("Dockermint's own config loads with one notice", async () => {
  const context = testContext({ cwd: folderWith({ 'config.toml': realDockermint.read('config.toml') }) })
  expect(await loadConfig(context)).toMatchObject({ notifier: { enabled: false }, registries: [] })
  expect(context.lines).toEqual([
    expect.stringMatching(/^info: config.toml: .*no meaning here: log.file_prefix, .*vcs/),
  ])
})

test("the settings of both of Dockermint's formats take effect", () => {
  const { config, ignored } = parseConfig(
    `meta.config_version = 1
    general = { mode = "cli", recipes_dir = "chains" }
    builder = { platforms = ["linux/arm64"], cleanup_builders = true }
    grpc = { tls_cert_path = "x", tls_ciphers = "y" }
    registry.url = "ghcr.io/Org"
    [flavours]
    running_env = "bookworm"
    gaia.db_backend = "pebbledb"
    recipes.kyve.network = "kaon"`,
    'config.toml',
  )
  expect(config).toMatchObject({ recipes_dir: 'chains', platforms: ['linux/arm64'], registries: ['ghcr.io/org'] })
  expect(config.flavours).toEqual({ running_env: 'bookworm' })
  expect(config.recipes).toEqual({
    gaia: { flavours: { db_backend: 'pebbledb' } },
    kyve: { flavours: { network: 'kaon' } },
  })
  expect(ignored).toEqual(['general.mode', 'builder.cleanup_builders', 'grpc.tls_ciphers'])
})

test.each(['localhost:5000', '127.0.0.1:5000/a/b', '[::1]:5000/a', 'ghcr.io'])('%s is a registry', (text) => {
  expect(parseRegistry(text)).toBe(text)
})

test.each(['', 'ghcr.io/a:tag', 'ghcr.io//a', '-x.io/a', 'ghcr.io/a b', 'me:hunter2@ghcr.io'])(
  '%j is no registry',
  (text) => {
    expect(() => parseRegistry(text)).toThrow(/registry/)
    expect(() => parseRegistry(text)).not.toThrow(/hunter2/)
  },
)

test.each(['"ghcr.io/me"', '["ghcr.io/me"]'])('registry = %s is read as registries', (value) => {
  expect(parseConfig(`registry = ${value}`, 'chainbake.toml').config.registries).toEqual(['ghcr.io/me'])
})
