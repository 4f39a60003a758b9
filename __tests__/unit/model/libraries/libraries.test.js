import { describe, expect, test } from '@jest/globals'
import { readGoProject } from '../../../../src/model/gomod/project.js'
import { linkableBuildOf } from '../../../../src/model/libraries/linkable.js'
import { goMod, resolved, WASMVM } from '../resolve/resolving.js'

const [MOVEVM, OWASM] = ['github.com/initia-labs/movevm', 'github.com/bandprotocol/go-owasm']
const BARRETENBERG = 'github.com/burnt-labs/barretenberg-go'
const DYNAMIC = { binary_type: 'dynamic', running_env: 'bookworm' }
const AMD64 = { platforms: ['linux/amd64'] }
const SUM = 'a'.repeat(64)

const urlsOf = ({ method }, platform = 'linux/amd64') =>
  method.libraries.flatMap(({ archives }) => archives.map(({ files }) => files[platform].url))

describe('a known library', () => {
  test.each([
    [`${MOVEVM} v1.2.0`, ['libmovevm_muslc.x86_64.a', 'libcompiler_muslc.x86_64.a'], true, []],
    [`${OWASM} v0.3.2`, ['libgo_owasm_muslc.x86_64.a'], true, ['libgmp-dev']],
    [`${BARRETENBERG} v0.4.0`, ['libbarretenberg_linux_amd64.a'], false, ['libc++-dev', 'libc++abi-dev']],
  ])('%s links %j', async (required, files, hasTag, packages) => {
    const spec = await resolved('', { requires: [required], ...AMD64 })
    const release = `https://${required.replace(' ', '/releases/download/')}`
    expect(urlsOf(spec)).toEqual(files.map((file) => `${release}/${file}`))
    expect([spec.method.cgo, spec.method.tags.includes('muslc')]).toEqual([true, hasTag])
    expect(spec.method.libraries[0].packages).toEqual(packages)
  })

  test('is taken from the module in a dynamic binary, unless it has no shared form', async () => {
    const spec = await resolved('', { requires: [`${MOVEVM} v1.2.0`, `${BARRETENBERG} v0.4.0`], flavours: DYNAMIC })
    expect(urlsOf(spec, 'linux/arm64')).toEqual([expect.stringMatching(/libbarretenberg_linux_arm64\.a$/)])
    expect(spec.method.tags).not.toContain('muslc')
  })

  test.each([
    [`${OWASM} v0.3.2`, {}, /no library for linux\/arm64; set build.platforms = \["linux\/amd64"\]/],
    [`${MOVEVM} v1.2.1-0.20260101000000-0123456789ab`, {}, /no GitHub release.*binary_type=dynamic/],
    [`${WASMVM} v1.0.0`, {}, /wasmvm below 1.1 links statically only on musl.*binary_type=dynamic.*Alpine 3.17/],
  ])('%s is refused in plan, with what can link it', async (required, options, message) => {
    await expect(resolved('', { requires: [required], ...options })).rejects.toThrow(message)
  })

  test.each([
    ['', `${OWASM} v0.3.2 // indirect`],
    ['[libraries.go-owasm]\nenabled = false', `${OWASM} v0.3.2`],
    ['[build.env]\nCGO_ENABLED = 0', `${OWASM} v0.3.2`],
  ])('with %j, %s is left out', async (recipe, required) => {
    expect((await resolved(recipe, { requires: [required] })).method.libraries).toBeUndefined()
  })

  test("is not fetched again when the recipe's own step does that", async () => {
    const recipe = '[[pre_build]]\ncommand = "wget -P /lib https://a.io/libmovevm_muslc.{{HOST_ARCH}}.a"'
    expect(urlsOf(await resolved(recipe, { requires: [`${MOVEVM} v1.2.0`] }))).toEqual([])
  })
})

describe("a recipe's own library", () => {
  const recipe = `[libraries.zk]\ntag = "zk_static"\npackages = ["libgmp-dev"]
    [[libraries.zk.archives]]\nname = "libzk.a"\nurl = "https://a.io/{{SEMVER_TAG}}/{{HOST_ARCH}}.a"\nsha256.amd64 = "${SUM}"`

  test('has its archive and tag in a static binary, and its packages in both', async () => {
    const { method } = await resolved(recipe, AMD64)
    const files = { 'linux/amd64': { url: 'https://a.io/v1.2.3/x86_64.a', sha256: SUM } }
    expect(method.libraries).toEqual([
      { name: 'zk', archives: [{ names: ['libzk.a'], files }], packages: ['libgmp-dev'] },
    ])
    expect(method).toMatchObject({ cgo: true, tags: ['netgo', 'osusergo', 'zk_static'] })
    const dynamic = (await resolved(recipe, { flavours: DYNAMIC })).method
    expect([dynamic.libraries[0].archives, dynamic.tags]).toEqual([[], ['netgo', 'osusergo']])
  })

  test('is refused for a platform without a checksum', async () => {
    await expect(resolved(recipe)).rejects.toThrow(
      /toml:10: .*no checksum for linux\/arm64.*build for linux\/amd64 only/,
    )
  })
})

test("wasmvm's arm64 image is built, with a warning and a label", async () => {
  const requires = [`${WASMVM}/v3 v3.0.8`]
  const both = await resolved('', { requires })
  expect(both.warnings).toEqual([expect.stringMatching(/wasmvm.*only linux\/amd64.*linux\/arm64/)])
  expect(both.runtime.labels['chainbake.production-platforms']).toBe('linux/amd64')
  expect((await resolved('', { requires, ...AMD64 })).warnings).toEqual([])
  expect((await resolved('')).runtime.labels).not.toHaveProperty(['chainbake.production-platforms'])
})

test.each([
  [[`${WASMVM}/v2 v2.2.4`, `${OWASM} v0.3.2 // indirect`], '', 'static', 2],
  [[`${OWASM} v0.3.2`], '', 'static', 1],
  [[`${WASMVM} v1.5.8 // indirect`], `replace ${WASMVM} => ./lib/wasmvm`, 'dynamic', 2],
  [[`${WASMVM} v1.0.0`], '', 'dynamic', 2],
  [[`${WASMVM} v0.16.7`], '', 'dynamic', 1],
])('%j %s can link as %s on %i platforms, and plan agrees', async (requires, more, binaryType, count) => {
  const files = { 'go.mod': goMod(requires, { more }) }
  const build = linkableBuildOf(await readGoProject(async (path) => files[path], '.', true))
  expect([build.binaryType, build.platforms.length]).toEqual([binaryType, count])
  const flavours = binaryType === 'dynamic' ? DYNAMIC : {}
  expect((await resolved('', { files, flavours, platforms: build.platforms })).linkage).toBe(binaryType)
})
