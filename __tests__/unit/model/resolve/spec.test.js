import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { COMMIT, goMod, resolved, SDK } from './resolving.js'

const hole = (variable) => ({ variable })
const sum = (digit) => digit.repeat(64)

test('the shortest recipe makes a whole image', async () => {
  const { builder, binaries, runtime, checks, linkage } = await resolved('')
  expect(builder).toMatchObject({ image: 'golang:1.25-bookworm', libc: 'glibc', root: '/workspace', directory: '.' })
  expect([binaries, linkage]).toEqual([[{ name: 'acmed', package: './cmd/acmed', dest: '/usr/bin/acmed' }], 'static'])
  expect(runtime).toMatchObject({ image: 'alpine:3.23', entrypoint: ['/usr/bin/acmed'] })
  expect(runtime.labels).toMatchObject({
    'org.opencontainers.image.created': '2026-01-02T03:04:05Z',
    'org.opencontainers.image.revision': COMMIT,
    'org.opencontainers.image.source': 'https://github.com/acme/chain',
    'org.opencontainers.image.version': 'v1.2.3',
  })
  expect(checks.run).toEqual({ args: ['--help'], expect: [], anyStatus: true, ownVersion: 'v1.2.3' })
})

test.each([
  ['nonroot', { name: 'nonroot', uid: 10000, gid: 10000, home: '/home/nonroot' }],
  ['root', { name: 'root', uid: 0, gid: 0, home: '/root' }],
  ['1234:5', { name: 'nonroot', uid: 1234, gid: 5, home: '/home/nonroot' }],
  ['custom', { name: 'node', uid: 7, gid: 7, home: '/data' }],
])('running_user=%s', async (running_user, user) => {
  const recipe = '[user.custom]\nusername = "node"\nuid = 7\nhome = "/data"'
  expect((await resolved(recipe, { flavours: { running_user } })).runtime.user).toEqual(user)
})

test('the base image and the user leave the compile as it is', async () => {
  const recipe = '[labels]\na = "{{running_env}} {{running_user}}"\n[flavours.images]\nwolfi = "a.io/wolfi"'
  const { runtime: one, ...compile } = (await resolved(recipe)).spec
  const { runtime: other, ...same } = (
    await resolved(recipe, { flavours: { running_env: 'wolfi', running_user: 'root' } })
  ).spec
  expect(same).toEqual(compile)
  expect([one.labels.a, other.labels.a, other.image]).toEqual(['alpine3.23 nonroot', 'wolfi root', 'a.io/wolfi'])
})

test('host variables', async () => {
  const names =
    'SEMVER_TAG BARE_VERSION SHORT_COMMIT COMMIT_DATE GO_VERSION GO_MODULE BUILD_TAGS_COMMA_SEP repository_path TARGETARCH'
  const recipe = `[scrapper]\ndirectory = "/go/src/x"\n[labels]\na = "${names.replace(/\w+/g, '{{$&}}')}"`
  expect((await resolved(recipe)).runtime.labels.a).toEqual([
    'v1.2.3 1.2.3 0123456 20260102-0304 1.25 github.com/acme/chain netgo,osusergo /go/src/x ',
    hole('TARGETARCH'),
  ])
})

test('profiles win over flavours, and those over variables', async () => {
  const recipe = `[variables]\na = "own"\nb = "own"\ndb_backend = "own"\n[profiles.db_backend.pebbledb]\na = "profile"
    [labels]\nx = "{{a}} {{b}} {{db_backend}}"`
  expect((await resolved(recipe, { flavours: { db_backend: 'pebbledb' } })).runtime.labels.x).toBe(
    'profile own pebbledb',
  )
  expect((await resolved(recipe)).runtime.labels.x).toBe('own own goleveldb')
})

test('only the shell variables in use are listed, each after those that it needs', async () => {
  const recipe = `[variables]\nlate = { shell = "echo {{early}} {{binary_name}}" }\nearly = { shell = "id" }\nunused = { shell = "x" }
    [labels]\na = "<{{late}}>"`
  const { variables, runtime } = await resolved(recipe)
  expect(Object.entries(variables)).toEqual([
    ['early', { shell: 'id' }],
    ['late', { shell: ['echo "', { ...hole('early'), bare: true }, '" acmed'] }],
  ])
  expect(runtime.labels.a).toEqual(['<', hole('late'), '>'])
})

test('no version, however it is spelled, becomes part of a script', async () => {
  const hostile = fc.tuple(fc.constantFrom('-', '$(id)', "'", '"', '\n', ' ', '`', ';', '{{COMMIT}}'), fc.string())
  const recipe =
    '[variables]\nindirect = "{{SEMVER_TAG}}{{HOST_ARCH}}"\n[build]\ncommand = "make {{SEMVER_TAG}} {{indirect}}"'
  const staysText = fc.asyncProperty(hostile, async (parts) => {
    const version = parts.join('')
    const { command, variables } = await resolved(recipe, { version })
    expect(command.filter((part) => typeof part === 'string')).toEqual(['make "', '" "', '""', '"'])
    expect(Object.values(variables)).toEqual([{ value: version }, { value: version }])
  })
  await fc.assert(staysText, { seed: 2, numRuns: 40 })
})

test('variables that multiply are stopped', async () => {
  const doubling = Array.from({ length: 40 }, (_, index) => `v${index + 1} = "{{v${index}}}{{v${index}}}"`).join('\n')
  await expect(resolved(`[variables]\nv0 = "x"\n${doubling}\n[builder]\nimage = "{{v40}}"`)).rejects.toThrow(
    /beyond 1 MiB/,
  )
})

test('steps follow their conditions', async () => {
  const steps = [
    'condition = "dynamic"\ncommand = "never"',
    'condition = "netgo"\ninstruction = "ENV"\nname = "A"\nvalue = 1',
    `condition = "binary_type=static"\ninstruction = "ADD"\nsource = "https://a.io/{{HOST_ARCH}}"\ndest = "/a"\nsha256 = "${sum('a')}"`,
    'condition = "arm64"\nsource = "make arm"',
  ]
  expect((await resolved(steps.map((step) => `[[pre_build]]\n${step}\n`).join(''))).preBuild).toEqual([
    { instruction: 'ENV', name: 'A', value: '1' },
    { instruction: 'ADD', source: ['https://a.io/', hole('HOST_ARCH')], dest: '/a', sha256: sum('a') },
    { instruction: 'RUN', command: ['[ ', hole('HOST_ARCH'), ' = aarch64 ] || exit 0\nmake arm'] },
  ])
})

test.each([
  ['', 'u'],
  ['image = "golang:1.25-alpine3.21"', 'a321'],
  ['image = "golang:1.25-alpine"', 'a'],
])('the builder with %j runs the install script %s', async (image, script) => {
  const recipe = `[builder]\n${image}\n[builder.install]\nalpine = "a"\nalpine3.21 = "a321"\nubuntu = "u"`
  expect((await resolved(recipe)).builder.install).toEqual([script])
})

test('binaries, copies and how the image starts', async () => {
  const { binaries, files, runtime } =
    await resolved(`[[binaries]]\nname = "tool"\npackage = "./tools/x"\ndest = "/opt/"
    [copy]\n"docker/start.sh" = { dest = "/start", type = "entrypoint" }\n"/go/bin/acmed" = { dest = "/bin/d", type = "binary" }
    [copy.static]\n"conf/*" = { dest = "/etc/acme/" }\n[copy.dynamic]\n"x" = { dest = "/x" }
    [image]\ncmd = ["start", "{{db_backend}}"]\n[expose]\nports = [1, { port = 2, protocol = "udp" }]`)
  expect(binaries).toEqual([
    { name: 'acmed', package: './cmd/acmed', dest: '/bin/d' },
    { name: 'tool', package: './tools/x', dest: '/opt/tool' },
    { name: 'start', path: 'docker/start.sh', dest: '/start' },
  ])
  expect(files).toEqual([{ source: 'conf/*', dest: '/etc/acme/' }])
  expect(runtime).toMatchObject({ entrypoint: ['/start'], cmd: ['start', 'goleveldb'], ports: ['1', '2/udp'] })
})

test("a chain's own command must report a tag's version, but cannot know a branch's", async () => {
  const recipe =
    '[build]\ncommand = "make"\nlinkage = "any"\n[[binaries]]\nname = "acmed"\npath = "build/*d"\n[checks]\nboot = true'
  const requires = [`${SDK} v0.53.0`]
  const { binaries, linkage, checks } = await resolved(recipe, { requires })
  expect([binaries, linkage]).toEqual([[{ name: 'acmed', path: 'build/*d', dest: '/usr/bin/acmed' }], 'any'])
  expect(checks).toMatchObject({
    run: { expect: ['v1.2.3', COMMIT] },
    boot: { dbBackend: 'goleveldb' },
  })
  expect((await resolved(recipe, { requires, version: 'main', source: { tag: undefined } })).checks.run.expect).toEqual(
    [COMMIT],
  )
})

test.each([
  [{}, 'rust:1-bookworm'],
  [{ 'rust-toolchain': '1.66.1\n' }, 'rust:1-bookworm'],
  [{ 'rust-toolchain.toml': '[toolchain]\n# channel = "1.1"\nchannel = "1.85"' }, 'rust:1.85-bookworm'],
  [{ 'rust-toolchain.toml': '[toolchain]\nchannel = "nightly-2026-01-01"' }, 'rust:1-bookworm'],
])('Rust with %j builds in %s', async (files, image) => {
  const { builder, binaries, toolchain } = await resolved('type = "rust"', { files })
  expect([builder.image, binaries[0].package, toolchain.go]).toEqual([image, 'acmed', null])
})

test.each([
  ['1.85', {}, 'rust:1.85-bookworm', []],
  ['1.85', { 'rust-toolchain': '1.80' }, 'rust:1.85-bookworm', ['1.85']],
  ['1.66', {}, 'rust:1-bookworm', ['1.66']],
])("the recipe's Rust %s wins with %j", async (version, files, image, told) => {
  const { builder, preBuild } = await resolved(`type = "rust"\n[rust]\nversion = "${version}"`, { files })
  expect(builder.image).toBe(image)
  expect(preBuild).toEqual(told.map((value) => ({ instruction: 'ENV', name: 'RUSTUP_TOOLCHAIN', value })))
})

test.each([
  ['main', 'none of the overrides'],
  ['fix-1', 'the overrides for "<2"'],
])('the branch %s is said to get %s', async (version, applied) => {
  const recipe = '[[overrides]]\nversions = "<2"\nbuild.tags = ["old"]'
  expect((await resolved(recipe, { version, source: { tag: undefined } })).log).toEqual([
    expect.stringContaining(applied),
  ])
})

test('Rust can have Go beside it', async () => {
  const { method } = await resolved('type = "rust"\n[rust]\ngo = true', { files: { 'go.mod': goMod() } })
  expect(method).toEqual({ kind: 'rust', flags: [], goImage: 'golang:1.25-bookworm' })
})

test('a Dockerfile gets its arguments', async () => {
  const { method, linkage } = await resolved(
    'type = "dockerfile"\n[dockerfile]\ncontext = "node"\nargs.V = "{{SEMVER_TAG}}"',
    { files: {} },
  )
  expect([method, linkage]).toEqual([
    { kind: 'dockerfile', path: 'node/Dockerfile', context: 'node', args: { V: 'v1.2.3' } },
    'any',
  ])
})

test('a download needs the checksum of its own version', async () => {
  const recipe = `type = "download"\n[download]\nurl = "https://a.io/{{BARE_VERSION}}/{{TARGETARCH}}-{{HOST_ARCH}}.tgz"
    [[overrides]]\nversions = "1.2.3"\ndownload.sha256 = { x86_64 = "${sum('1')}" }`
  expect((await resolved(recipe, { files: {} })).method.files).toEqual({
    'linux/amd64': { url: 'https://a.io/1.2.3/amd64-x86_64.tgz', sha256: sum('1') },
  })
  await expect(resolved(recipe, { files: {}, version: 'v1.2.4' })).rejects.toThrow(
    /no checksum for v1.2.4 on linux\/amd64/,
  )
})

test('overrides merge in order, and an error points at the one that set the key', async () => {
  const recipe = `[build]\ntags = ["a"]\nenv = { X = "base", Y = "base" }
    [[overrides]]\nversions = "<2"\nbuild = { tags = ["b"], env.X = "old" }\nheader.binary_name = "oldd"
    [[overrides]]\nversions = "<1"\nbuild.go = "1.21"`
  const { builder, method, binaries } = await resolved(recipe)
  expect([builder.env, method.tags, binaries[0].name]).toEqual([
    { X: 'old', Y: 'base' },
    ['netgo', 'osusergo', 'b'],
    'oldd',
  ])
  await expect(resolved(recipe, { version: 'v0.9.0' })).rejects.toThrow('acme.toml:13: overrides[1].build.go:')
})
