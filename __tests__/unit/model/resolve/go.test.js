import { describe, expect, test } from '@jest/globals'
import { COMMIT, goMod, resolved, SDK, WASMVM } from './resolving.js'

const DYNAMIC = { binary_type: 'dynamic', running_env: 'bookworm' }
const COMET = 'github.com/cometbft/cometbft'
const mod = (requires, options) => ({ files: { 'go.mod': goMod(requires, options) } })

describe('the toolchain', () => {
  test.each([
    ['1.25.7', '', '', 'golang:1.25-bookworm', '1.25.7'],
    ['1.23.8', 'toolchain go1.24.3', '', 'golang:1.24-bookworm', '1.24.3'],
    ['1.24.0', 'toolchain go1.24.3-custom', '', 'golang:1.24-bookworm', '1.24.3'],
    ['1.24.5', 'toolchain go1.24.3', '', 'golang:1.24-bookworm', '1.24.5'],
    ['1.24.0', 'toolchain default', '', 'golang:1.24-bookworm', '1.24.0'],
    ['1.26rc1', '', '', 'golang:1.26-bookworm', '1.26'],
    ['1.23.8', 'toolchain go1.24.3', '[build]\ngo = "1.23"', 'golang:1.23-bookworm', '1.23.8'],
    ['1.24.0', 'toolchain go1.9.1', '', 'golang:1.24-bookworm', '1.24.0'],
    ['1.18', '', '', 'golang:1.18', '1.18'],
    ['1.23.2', '', '[build]\ngo = "1.23.4"', 'golang:1.23.4-bookworm', '1.23.2'],
    ['1.23.2', '', '[build]\ngo = "1.23"', 'golang:1.23-bookworm', '1.23.2'],
    ['1.20', '', '[build]\ngo = "1.19.5"', 'golang:1.19.5', '1.19.5'],
    ['1.20', '', '[builder]\nimage = "golang:1.23-alpine"', 'golang:1.20-alpine', '1.20'],
  ])('go %s %s with %j is %s', async (go, more, recipe, toolchainImage, minimum) => {
    expect((await resolved(recipe, mod([], { go, more }))).method).toMatchObject({ toolchainImage, minimum })
  })

  test.each([
    ['1.16', 'golang:1.19-bookworm', 'golang:1.16'],
    ['1.19', 'golang:1.19-bookworm', 'golang:1.19-bookworm'],
    ['1.20.4', 'golang:1.19-bookworm', 'golang:1.20.4'],
    ['1.20.5', 'golang:1.20.5-bookworm', 'golang:1.20.5-bookworm'],
    ['1.27.1', 'golang:1.27.1-bookworm', 'golang:1.27.1-bookworm'],
    ['1.30', 'golang:1.27-bookworm', 'golang:1.30'],
  ])('Go %s builds on Debian 12, in %s with the Go of %s', async (go, ...images) => {
    const { builder, method } = await resolved(`[build]\ngo = "${go}"`, mod([], { go: '1.16' }))
    expect([builder.image, method.toolchainImage]).toEqual(images)
  })

  test('a builder image can follow it', async () => {
    const { builder, toolchain } = await resolved('[builder]\nimage = "golang:{{GO_VERSION}}-alpine"')
    expect([builder.image, builder.libc, toolchain]).toEqual([
      'golang:1.25-alpine',
      'musl',
      { go: '1.25', wasmvm: null },
    ])
  })

  test.each([
    ['[build]\ngo = "1.25.1"', mod([]), /acme.toml:5: build.go: go.mod needs Go 1.25.7/],
    ['', { files: {} }, /no go.mod in the repository's root; set build.directory/],
    ['', { files: { 'go.mod': 'module a.io/b' } }, /no go line/],
    [`[build.linker]\nrequired = ["${SDK}/version.Name"]`, {}, /version.Name has no value/],
    ['[builder]\nimage = "a b"', {}, /"a b" cannot be the builder image/],
    ['[build]\npath = "/elsewhere/cmd"', {}, /outside the source/],
  ])('%j is refused with %j', async (recipe, options, message) => {
    await expect(resolved(recipe, options)).rejects.toThrow(message)
  })

  test.each(['[build]\ndirectory = "protocol/"', '[build]\npath = "./protocol/cmd/acmed"'])(
    '%j finds the module',
    async (recipe) => {
      const files = { 'go.mod': goMod(), 'go.work': 'go 1.25.7\nuse .', 'protocol/go.mod': goMod([], { go: '1.22' }) }
      const { builder, binaries, toolchain } = await resolved(recipe, { files })
      expect(builder).toMatchObject({ directory: 'protocol', env: { GOWORK: 'off' } })
      expect([binaries[0].package, toolchain.go]).toEqual(['./cmd/acmed', '1.22'])
    },
  )
})

describe('the link', () => {
  const STATIC = "-w -s -linkmode=external -extldflags '-Wl,-z,muldefs -static -lm'"
  const wasm = [`${WASMVM}/v2 v2.3.2`]

  test.each([
    ['pure Go', '', {}, false, 'netgo,osusergo', '-w -s'],
    ['a node', '', { requires: [`${COMET} v0.38.0`] }, true, 'netgo,osusergo', STATIC],
    [
      'a node without cgo',
      '[build.env]\nCGO_ENABLED = 0',
      { requires: [`${COMET} v0.38.0`] },
      false,
      'netgo,osusergo',
      '-w -s',
    ],
    ['ledger', '', { flavours: { build_tags: 'ledger' } }, true, 'ledger,netgo,osusergo', STATIC],
    ['static wasmvm', '', { requires: wasm }, true, 'netgo,osusergo,muslc', STATIC],
    [
      'dynamic',
      '[build]\ntags = ["muslc", "x"]',
      { requires: wasm, flavours: DYNAMIC },
      true,
      'netgo,osusergo,x',
      '-w -s -linkmode=external',
    ],
    [
      'own flags',
      '[build.linker]\nflags = "-extldflags=-static"',
      { requires: wasm },
      true,
      'netgo,osusergo,muslc',
      "-extldflags '-static -lm' -linkmode=external",
    ],
  ])('of %s', async (_, recipe, options, cgo, tags, linkerFlags) => {
    expect((await resolved(recipe, options)).method).toMatchObject({ cgo, tags: tags.split(','), linkerFlags })
  })

  test("sets the SDK's and the engine's variables, and a recipe's win", async () => {
    const recipe = `[build.linker]\nrequired = ["a.io/p.Denom"]\n[build.linker.variables]\n"a.io/p.Denom" = "u"
      "${SDK}/version.Version" = "{{BARE_VERSION}}"\n"${SDK}/version.BuildTags" = false`
    const more = `replace github.com/tendermint/tendermint => ${COMET} v0.34.29`
    const { method, checks } = await resolved(
      recipe,
      mod([`${SDK} v0.45.0`, 'github.com/tendermint/tendermint v0.34.1'], { more }),
    )
    expect(method.linkerVariables.map(Object.values)).toEqual([
      [`${SDK}/version.Name`, 'acme', 'ignore'],
      [`${SDK}/version.AppName`, 'acmed', 'ignore'],
      [`${SDK}/version.Version`, '1.2.3', 'warn'],
      [`${SDK}/version.Commit`, COMMIT, 'ignore'],
      ['github.com/tendermint/tendermint/version.TMCoreSemVer', 'v0.34.29', 'ignore'],
      ['a.io/p.Denom', 'u', 'fail'],
    ])
    expect(checks.run).toEqual({ args: ['version', '--long'], expect: ['v1.2.3', COMMIT], ownVersion: 'v1.2.3' })
  })
})

test("a fork of the engine keeps the version in its source, not its module's", async () => {
  const more = `replace ${COMET} => github.com/acme/core v1.44.0`
  expect((await resolved('', mod([`${COMET} v0.38.17`], { more }))).linked).toEqual({})
})

describe('wasmvm', () => {
  const release = (repo, version) => `https://github.com/${repo}/releases/download/${version}/libwasmvm_muslc.x86_64.a`
  const archiveOf = (method) => method.libraries[0].archives[0]?.files['linux/amd64']

  test.each([
    [WASMVM, 'v1.5.8'],
    [`${WASMVM}/v2`, 'v2.3.2'],
    [`${WASMVM}/v3`, 'v3.0.8'],
  ])('%s %s', async (module, version) => {
    const { method, toolchain } = await resolved('', { requires: [`${module} ${version} // indirect`] })
    expect(method.wasmvm).toEqual({ importPath: module, libraryVersion: version.slice(1) })
    expect(archiveOf(method)).toEqual({ url: release('CosmWasm/wasmvm', version) })
    expect(toolchain.wasmvm).toEqual({ module, version })
  })

  test.each([
    [`${WASMVM}/v2 v2.1.5`, 'CosmWasm/wasmvm', '2.1.5'],
    ['github.com/fork/vm/v2 v2.1.5', 'fork/vm', undefined],
  ])('follows a replace by %s', async (target, repo, libraryVersion) => {
    const { method } = await resolved('', mod([`${WASMVM}/v2 v2.0.0`], { more: `replace ${WASMVM}/v2 => ${target}` }))
    expect(method.wasmvm).toEqual({ importPath: `${WASMVM}/v2`, libraryVersion })
    expect(archiveOf(method).url).toBe(release(repo, 'v2.1.5'))
  })

  test('can be pinned, moved, chosen or turned off', async () => {
    const requires = [`${WASMVM} v1.5.8 // indirect`, `${WASMVM}/v2 v2.3.2`]
    const of = async (toml, options) => (await resolved(`[wasmvm]\n${toml}`, { requires, ...options })).method
    const pinned = await of(`url = "https://a.io/{{WASMVM_VERSION}}/"\nsha256.amd64 = "${'A'.repeat(64)}"`, {
      platforms: ['linux/amd64'],
    })
    expect(archiveOf(pinned)).toEqual({ url: 'https://a.io/v2.3.2/libwasmvm_muslc.x86_64.a', sha256: 'a'.repeat(64) })
    expect((await of(`module = "${WASMVM}"`)).wasmvm.libraryVersion).toBe('1.5.8')
    expect((await of('enabled = false')).wasmvm).toBeUndefined()
    expect(archiveOf(await of('', { flavours: DYNAMIC }))).toBeUndefined()
    expect((await resolved('', { requires })).log).toEqual([expect.stringMatching(/^warn: .*several majors/)])
  })

  test.each(['', ' // indirect'])('is not guessed between two majors that are both%s required', async (mark) => {
    const requires = [`${WASMVM} v1.5.8${mark}`, `${WASMVM}/v2 v2.3.2${mark}`]
    await expect(resolved('', { requires })).rejects.toThrow(/wasmvm.module: go.mod has .* set this/)
  })

  test("that is linked dynamically is go.mod's, whatever archive the recipe names", async () => {
    const of = (flavours) => resolved('[wasmvm]\nversion = "v2.3.4"', { requires: [`${WASMVM}/v2 v2.3.2`], flavours })
    const versions = ({ toolchain, method }) => [toolchain.wasmvm.version, method.wasmvm.libraryVersion]
    expect(versions(await of({}))).toEqual(['v2.3.4', '2.3.4'])
    expect(versions(await of(DYNAMIC))).toEqual(['v2.3.2', '2.3.2'])
  })

  const alpine = (release) => `[builder]\nimage = "golang:1.23-alpine${release}"`
  test.each([
    [alpine('3.21'), 'v1.5.8', {}, /"wasmvm below 2.1 needs Alpine below 3.19"/],
    [alpine(''), 'v1.5.8', {}, /Alpine below 3.19/],
    [alpine('3.18'), 'v1.3.1', {}, /"wasmvm below 1.4 needs musl below 1.2.4"/],
    [alpine('3.18'), 'v1.5.8', { binary_type: 'dynamic' }, /"wasmvm's shared library needs glibc"/],
    ['[build]\nplatforms = ["riscv64"]', 'v1.5.8', {}, /no library for linux\/riscv64/],
    ['', 'v1.5.9-0.20240101000000-0123456789ab', {}, /no GitHub release.*set wasmvm.version/],
    [`[wasmvm]\nsha256.amd64 = "${'a'.repeat(64)}"`, 'v1.5.8', {}, /no checksum for aarch64/],
  ])('%j with %s %j is refused', async (recipe, version, flavours, message) => {
    await expect(resolved(recipe, { requires: [`${WASMVM} ${version}`], flavours })).rejects.toThrow(message)
  })

  test('an old one builds on the Alpine that an override names', async () => {
    const recipe = `${alpine('3.21')}\n[[overrides]]\nversions = "<2"\nbuilder.image = "golang:1.21-alpine3.18"`
    expect((await resolved(recipe, { requires: [`${WASMVM} v1.5.8`] })).builder.image).toBe('golang:1.21-alpine3.18')
    expect((await resolved(recipe, { version: 'v2.0.0-rc1' })).builder.image).toBe('golang:1.23-alpine3.21')
  })
})

describe('pebbledb', () => {
  const [cometDb, cosmosDb, tmDb] = [`${COMET}-db`, 'github.com/cosmos/cosmos-db', 'github.com/tendermint/tm-db']
  const tagged = async (requires, recipe = '', more = '') =>
    (await resolved(recipe, { ...mod(requires, { more }), flavours: { db_backend: 'pebbledb' } })).method.tags.includes(
      'pebbledb',
    )

  test.each([
    [[], true],
    [[`${cometDb} v1.0.4`, `${cosmosDb} v1.1.3`], false],
    [[`${cometDb} v0.14.1`, `${cosmosDb} v1.1.3`], true],
    [[`${cometDb} v1.0.4`, `${cosmosDb} v1.0.2`], true],
    [[`${COMET} v1.0.1`, `${cometDb} v1.0.4`, `${tmDb} v0.6.7 // indirect`], false],
  ])('with %j needs the tag: %s', async (requires, expected) => {
    expect(await tagged(requires)).toBe(expected)
  })

  test('fails where a module lacks it, unless that very module is patched', async () => {
    const patch = (module) =>
      `[[pre_build]]\ncondition = "pebbledb"\ncommand = "go mod edit -replace ${module}=f.io/db@v1"`
    await expect(tagged([`${tmDb} v0.6.7`])).rejects.toThrow(/tm-db v0.6.7 has none/)
    await expect(tagged([`${cometDb} v0.7.0`], patch(tmDb))).rejects.toThrow(/cometbft-db v0.7.0 has none/)
    expect(await tagged([`${cometDb} v0.7.0`], patch(cometDb))).toBe(true)
    expect(await tagged([`${tmDb} v0.6.7`], '', `replace ${tmDb} => f.io/db v0.6.8`)).toBe(true)
  })
})

test("a recipe's own BUILD_TAGS cannot swallow the database's tag", async () => {
  const options = { requires: ['github.com/cometbft/cometbft-db v0.14.1'], flavours: { db_backend: 'pebbledb' } }
  const withTags = (tags) => resolved(`[build]\ncommand = "make install"\nenv.BUILD_TAGS = "${tags}"`, options)
  await expect(withTags('muslc')).rejects.toThrow(/BUILD_TAGS: leaves out the tag that db_backend=pebbledb needs/)
  expect((await withTags('muslc pebbledb')).method.tags).toContain('pebbledb')
})
