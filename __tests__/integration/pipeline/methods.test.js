import { createHash } from 'node:crypto'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from '@jest/globals'
import {
  createRepo,
  inspectImage,
  listTags,
  outputOf,
  publishRelease,
  readAttestations,
  runImage,
  scratchDir,
  unpackImage,
} from '../../lab/index.js'
import { AMD64, checksOf, header, project, scriptRecipe } from '../project.js'

const BOTH = ['linux/amd64', 'linux/arm64']
const sha256 = (content) => createHash('sha256').update(content).digest('hex')
const output = async (tag, platform, args, options) => (await runImage(tag, platform, args, options)).stdout

test("the chain's own command builds several binaries, and git describes a lightweight tag", async () => {
  const recipe = `${header()}
[build]
command = 'git describe --exact-match && go list -tags "ledger $BUILD_TAGS" errors && make install'
linker.variables = { "github.com/samples/minichain/params.Denom" = "umini" }
[[binaries]]
name = "minitool"
`
  const { images } = await project(recipe).publish(['--ref', 'v1.2.0'])
  for (const platform of BOTH) {
    expect(await output(images[0].tags[0], platform, ['version'])).toBe('v1.2.0\n')
    expect(await output(images[0].tags[0], platform, ['info'])).toContain('umini')
    expect(checksOf(images[0], platform)['/usr/bin/minitool'].status).toBe('passed')
  }
})

test("a warm cache never hides a change to C code outside a package's folder", async () => {
  const go = 'package params\n\n// #include "c/denom.h"\nimport "C"\n\nfunc init() { Denom = C.DENOM }\n'
  const release = (tag, denom) => ({
    tag,
    branch: 'release',
    files: { 'params/c.go': go, 'params/c/denom.h': `#define DENOM "${denom}"\n` },
  })
  const releases = [{ ...release('v1.3.0', 'uold'), from: 'broken~1' }, release('v1.4.0', 'unew')]
  const { url } = createRepo('cgo', releases, { fork: 'samples/minichain' })
  const { publish } = project(`${header(url)}[build]\nenv.CGO_ENABLED = "1"\n`)
  for (const [ref, denom] of Object.entries({ 'v1.3.0': 'uold', 'v1.4.0': 'unew' })) {
    const [image] = (await publish(['--ref', ref, ...AMD64])).images
    expect(await output(image.tags[0], 'linux/amd64', ['info'])).toContain(denom)
  }
})

test('cargo cross-compiles with submodules, and a warm cache never passes for another version', async () => {
  const { publish } = project(`${header('https://github.com/samples/rustsigner', 'rustsigner')}type = "rust"\n`, {
    id: 'rustsigner',
  })
  const [newer] = (await publish(['--ref', 'v0.2.0'])).images
  const [older] = (await publish(['--ref', 'v0.1.0', ...AMD64])).images
  for (const platform of BOTH) expect(await output(newer.tags[0], platform, ['methods'])).toBe('Keygen,Sign\n')
  expect(await output(older.tags[0], 'linux/amd64', ['methods'])).toBe('Sign\n')
})

test("cargo's dependencies are carried to the next version", async () => {
  const manifest = (name) => `[package]\nname = "${name}"\nversion = "0.1.0"\nedition = "2021"\n`
  const library = createRepo('crate', [
    { tag: 'v0.1.0', files: { 'Cargo.toml': manifest('greeting'), 'src/lib.rs': 'pub const WORD: &str = "hello";' } },
  ])
  const release = (tag) => ({
    tag,
    files: {
      'Cargo.toml': `${manifest('greeter')}[dependencies]\ngreeting = { git = "${library.url}" }\n`,
      'src/main.rs': `fn main() { println!("{} from ${tag}", greeting::WORD); }`,
    },
  })
  const { url } = createRepo('greeter', [release('v1.0.0'), release('v1.1.0')])
  const config = '[cache]\nbackend = "local"\nlocation = "cache"\n'
  const { publish } = project(`${header(url, 'greeter')}type = "rust"\n`, { id: 'greeter', config })
  const compiled = ({ stderr }) => [...stderr.matchAll(/compile: +Compiling (\w+)/g)].map((match) => match[1])

  expect(compiled(await publish(['--ref', 'v1.0.0', ...AMD64]))).toEqual(['greeting', 'greeter'])
  // A mount that starts from a carried cache is a new one, so the builder's own cannot help here.
  const next = await publish(['--ref', 'v1.1.0', ...AMD64])
  expect(next.stderr).toContain('starting from the compile cache')
  expect(compiled(next)).toEqual(['greeter'])
  expect(await output(next.images[0].tags[0], 'linux/amd64', [])).toBe('hello from v1.1.0\n')
})

test("the source's own Dockerfile is built, checked and labelled", async () => {
  const recipe = `${header()}type = "dockerfile"\n[dockerfile.args]\nVERSION = "{{SEMVER_TAG}}"\nCOMMIT = "{{COMMIT}}"\n`
  const [image] = (await project(recipe).publish(['--ref', 'v1.1.0'])).images
  for (const platform of BOTH) {
    expect(await output(image.tags[0], platform, ['version'])).toBe('v1.1.0\n')
    expect(checksOf(image, platform)['writable home']).toEqual({
      status: 'passed',
      detail: 'uid 1025 can write to /home/mini',
    })
  }
  expect((await inspectImage(image.tags[0])).config.Labels['org.opencontainers.image.revision']).toBe(image.commit)
  const [provenance] = await readAttestations(image.tags[0], 'linux/amd64')
  expect(provenance.predicate.runDetails.metadata.buildkit_metadata.vcs).toMatchObject({
    source: 'https://github.com/samples/minichain',
    revision: image.commit,
  })
})

describe('a prebuilt release', () => {
  const upstream = createRepo('prebuilt', [{ tag: 'v1.1.0', files: { README: 'binaries only' } }])
  const files = {}
  let recipeWith

  beforeAll(async () => {
    const [built] = (await project(header()).publish(['--ref', 'v1.1.0'])).images
    const [amd64, arm64] = await Promise.all(BOTH.map((platform) => unpackImage(built.tags[0], platform)))
    const archive = join(scratchDir(), 'minid.tar.gz')
    await outputOf('tar', ['-czf', archive, '-C', join(amd64.rootfs, 'usr/bin'), 'minid'])
    Object.assign(files, {
      'amd64.tar.gz': readFileSync(archive),
      arm64: readFileSync(join(arm64.rootfs, 'usr/bin/minid')),
    })
    const url = publishRelease(upstream.name, 'v1.1.0', files)
    recipeWith = (sum) => `${header(upstream.url)}type = "download"
[download]
url = { amd64 = "${url}/amd64.tar.gz", arm64 = "${url}/arm64" }
sha256 = { amd64 = "${sum}", arm64 = "${sha256(files.arm64)}" }
`
  })

  test('is packed from an archive or a bare file', async () => {
    const [image] = (await project(recipeWith(sha256(files['amd64.tar.gz']))).publish([])).images
    for (const platform of BOTH) expect(await output(image.tags[0], platform, ['version'])).toBe('v1.1.0\n')
  })

  test('with a wrong checksum stops the build', async () => {
    const { build, repository } = project(recipeWith('0'.repeat(64)))
    const { code, images } = await build([])
    expect(code).toBe(6)
    expect(images[0].failure.message).toContain(`has SHA-256 ${sha256(files['amd64.tar.gz'])}, not 0000`)
    expect(await listTags(repository)).toEqual([])
  })
})

describe("wasmvm's static archive", () => {
  test("is checked against the release's list, also when the plan is not pinned", async () => {
    const [image] = (await project(header()).publish(['--ref', 'v2.1.0', '--no-pin', ...AMD64])).images
    expect(checksOf(image)).toMatchObject({
      '/usr/bin/minid': { detail: 'x86_64, static' },
      'libwasmvm version': { status: 'passed' },
    })
  })

  test('with a wrong checksum stops the build', async () => {
    const { build, repository } = project(`${header()}[wasmvm]\nsha256 = { x86_64 = "${'1'.repeat(64)}" }\n`)
    const { code, images } = await build(['--ref', 'v2.1.0', ...AMD64])
    expect(code).toBe(6)
    expect(images[0].failure.message).toMatch(/wrong checksum: libwasmvm_muslc\.x86_64\.a has SHA-256 \w{64}, not 1111/)
    expect(await listTags(repository)).toEqual([])
  })

  test('can come from inside a forked module, whose version is then checked', async () => {
    const recipe = `${header()}
[wasmvm]
archive = "internal/api/libwasmvm_muslc.{{HOST_ARCH}}.a.xz"
[[pre_build]]
command = '''
go mod download github.com/CosmWasm/wasmvm/v3
cp -r "$(go list -m -f '{{"{{"}}.Dir}}' github.com/CosmWasm/wasmvm/v3)" /fork
curl -fsSL https://github.com/CosmWasm/wasmvm/releases/download/v3.0.8/libwasmvm_muslc.{{HOST_ARCH}}.a |
  sed 's/3[.]0[.]8/3.0.7/' | xz > /fork/internal/api/libwasmvm_muslc.{{HOST_ARCH}}.a.xz
go mod edit -replace github.com/CosmWasm/wasmvm/v3=/fork
'''
`
    const { code, images } = await project(recipe).build(['--ref', 'v2.1.0', ...AMD64])
    expect(code).toBe(6)
    expect(images[0].failure.message).toContain('the linked libwasmvm is 3.0.7, but go.mod asks for 3.0.8')
  })
})

test('emulation runs the builder as the target', async () => {
  const recipe = scriptRecipe(
    `printf '#!/bin/sh\\necho built on %s\\n' "$(uname -m)" > tool`,
    'image = "golang:1.26-bookworm"\nemulation = true',
  )
  const [image] = (await project(recipe).publish(['--ref', 'v1.1.0', '--platform', 'arm64'])).images
  expect(await output(image.tags[0], 'linux/arm64', [])).toBe('built on aarch64\n')
})

describe('render --bake', () => {
  test.each([
    ['a remote', () => 'https://github.com/samples/minichain'],
    ['a file://', () => `file://${createRepo('local', [{ tag: 'v1.1.0' }], { fork: 'samples/minichain' }).path}`],
  ])('gives a file that plain buildx builds from %s repository', async (_, repo) => {
    const { cwd, run } = project(`${header(repo())}[labels]\ntext = "\${not} %{hcl} $HOME"\n`)
    const { stdout } = await run(['render', 'minichain', '--ref', 'v1.1.0', '--bake', ...AMD64])
    writeFileSync(join(cwd, 'docker-bake.json'), stdout)
    await outputOf('docker', ['buildx', 'bake', '--set', '*.output=type=oci,dest=image.tar'], { cwd })
    expect(existsSync(join(cwd, 'image.tar'))).toBe(true)
    const ref = `oci-archive:${join(cwd, 'image.tar')}:v1.1.0`
    expect(await output(ref, 'linux/amd64', ['version'])).toBe('v1.1.0\n')
    expect((await inspectImage(ref)).config.Labels.text).toBe('${not} %{hcl} $HOME')
  })
})
