// Empty builders are slow to fill, so one story covers cross-compiling, reproducibility and the carried cache.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from '@jest/globals'
import { listTags, runImage, scratchDir, startBuilder, uniquePrefix } from '../../lab/index.js'
import { checksOf, header, project } from '../project.js'

// With -v, Go names each package that it compiles.
const recipe = `${header()}[build]\nflags = ["-v"]\n`
const ARM64 = ['--platform', 'linux/arm64']
const compiled = ({ stderr }) => [...stderr.matchAll(/^ {2}compile: ([\w./-]+)$/gm)].map((match) => match[1])
const digestOf = ({ images }) => images[0].platforms[0].digest

const cacheRepository = `${uniquePrefix()}/cache`
const inRegistry = project(recipe, { config: `[cache]\nbackend = "registry"\nlocation = "${cacheRepository}"\n` })
const folder = scratchDir('cache')
const inFolder = project(recipe, { config: `[cache]\nbackend = "local"\nlocation = "${folder}"\n` })
const started = []
let cold

async function emptyBuilder(options) {
  started.push(await startBuilder(options))
  return started.at(-1)
}

beforeAll(async () => {
  cold = await inRegistry.publish(['--ref', 'v2.0.0', ...ARM64], (await emptyBuilder({ emulators: false })).env)
})
afterAll(() => Promise.all(started.map((builder) => builder.remove())))

test('arm64 is built with cgo and no emulator, and what could not run is not called passed', async () => {
  expect(checksOf(cold.images[0], 'linux/arm64')).toMatchObject({
    '/usr/bin/minid': { status: 'passed', detail: 'aarch64, static' },
    runs: { status: 'not-run' },
    'libwasmvm version': { status: 'not-run' },
  })
  expect((await runImage(cold.images[0].tags[0], 'linux/arm64', ['query', 'wasm', 'libwasmvm-version'])).stdout).toBe(
    '3.0.8\n',
  )
  expect(compiled(cold)).toContain('runtime')
})

test('on another empty builder the next version compiles only its own packages, and the first has the same digest', async () => {
  const { env } = await emptyBuilder()
  const next = await inRegistry.publish(['--ref', 'v2.1.0', ...ARM64], env)
  expect(compiled(next).length).toBeGreaterThan(0)
  expect(compiled(next).filter((name) => !name.startsWith('github.com/samples/'))).toEqual([])
  expect(next.stderr).not.toContain('without the carried cache')

  const again = await inRegistry.publish(['--ref', 'v2.0.0', ...ARM64, '--force'], env)
  expect(digestOf(again)).toBe(digestOf(cold))
  expect(await listTags(cacheRepository)).toEqual([
    expect.stringMatching(/^minichain-linux-arm64-golang-1\.26-bookworm/),
  ])
})

test('a dry run writes no cache', async () => {
  const { images } = await project(header(), {
    config: `[cache]\nbackend = "local"\nlocation = "${folder}"\n`,
  }).publish(['--ref', 'v1.0.0', '--dry-run', '--platform', 'amd64'])
  expect(images[0].status).toBe('built')
  expect(readdirSync(folder)).toEqual([])
})

test('a corrupt cache costs time only, and is replaced', async () => {
  // From the shared builder, which compiles for itself and whose cache the others have never seen.
  expect(digestOf(await inFolder.publish(['--ref', 'v2.0.0', ...ARM64]))).toBe(digestOf(cold))
  const blobs = join(folder, readdirSync(folder)[0], 'blobs/sha256')
  for (const name of readdirSync(blobs)) {
    const content = readFileSync(join(blobs, name))
    if (content.length > 1e5) writeFileSync(join(blobs, name), content.fill(0, 1000, 2000))
  }
  const again = () => inFolder.publish(['--ref', 'v2.0.0', ...ARM64, '--force'], started[0].env)
  const result = await again()
  expect(result.stderr).toContain('building again without the carried cache')
  expect(digestOf(result)).toBe(digestOf(cold))
  expect((await again()).stderr).not.toMatch(/^warning: .*cache/m)
})

test('a cache that cannot be written is only a warning', async () => {
  const { publish, cwd } = project(recipe, { config: '[cache]\nbackend = "local"\nlocation = "file/cache"\n' })
  writeFileSync(join(cwd, 'file'), '')
  const result = await publish(['--ref', 'v2.0.0', ...ARM64], started[0].env)
  expect(result.stderr).toContain('could not save the compile cache')
  expect(digestOf(result)).toBe(digestOf(cold))
})
