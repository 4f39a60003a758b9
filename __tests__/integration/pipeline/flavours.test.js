import { existsSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { inspectRaw, listTags, runImage, unpackImage } from '../../lab/index.js'
import { AMD64, checksOf, elfMachineOf, header, project } from '../project.js'

test('every base and kind of user works, from one compile', async () => {
  const config = `variants = [
    { running_env = "alpine3.23" },
    { running_env = "bookworm", running_user = "root" },
    { running_env = "distroless", running_user = "1234:99" },
    { running_env = "scratch" },
    { running_env = "own", running_user = "validator" },
  ]`
  const recipe = `${header()}
[flavours.images]
own = "gcr.io/distroless/static-debian12:nonroot"
[user.validator]
uid = 65532
home = "/var/lib/node"
[[pre_build]]
command = "echo compiled-at-${Date.now()}"
`
  const { images, stderr } = await project(recipe, { config }).publish(['--ref', 'v1.1.0', ...AMD64])
  expect(stderr.match(/pre build: compiled-at/g)).toHaveLength(1)
  expect(stderr.match(/^ {2}compile$/gm)).toHaveLength(1)

  const users = []
  for (const { tags } of images) {
    const { rootfs, config } = await unpackImage(tags[0])
    const { uid, gid } = statSync(join(rootfs, config.WorkingDir))
    users.push([config.User, `${uid}:${gid}`, config.WorkingDir])
    expect(await runImage(tags[0], 'linux/amd64', ['init', 'node'])).toMatchObject({ code: 0 })
  }
  expect(users.sort()).toEqual([
    ['0:0', '0:0', '/root'],
    ['10000:10000', '10000:10000', '/home/nonroot'],
    ['10000:10000', '10000:10000', '/home/nonroot'],
    ['1234:99', '1234:99', expect.stringMatching(/^\/home\//)],
    ['65532:65532', '65532:65532', '/var/lib/node'],
  ])
})

test('a dynamic image carries the real libwasmvm and calls it on both architectures', async () => {
  const { publish } = project(header())
  const { images } = await publish([
    '--ref',
    'v2.1.0',
    '--flavour',
    'binary_type=dynamic',
    '--flavour',
    'running_env=bookworm',
  ])
  const [tag] = images[0].tags
  for (const [platform, machine] of [
    ['linux/amd64', 'x86_64'],
    ['linux/arm64', 'aarch64'],
  ]) {
    const { rootfs } = await unpackImage(tag, platform)
    expect(statSync(join(rootfs, `usr/lib/libwasmvm.${machine}.so`)).size).toBeGreaterThan(5e6)
    expect(existsSync(join(rootfs, 'usr/lib/libc.so.6'))).toBe(false)
    expect((await runImage(tag, platform, ['query', 'wasm', 'libwasmvm-version'])).stdout).toBe('3.0.8\n')
    expect(checksOf(images[0], platform)['libwasmvm version']).toEqual({ status: 'passed', detail: 'reports 3.0.8' })
  }
})

test('build tags reach the binary, and the architecture flavour picks the platform', async () => {
  const { publish } = project(header())
  const { images } = await publish([
    '--ref',
    'v1.1.0',
    '--flavour',
    'build_tags=netgo,ledger',
    '--flavour',
    'architecture=x86_64',
  ])
  expect(images.flatMap(({ platforms }) => platforms.map(({ platform }) => platform))).toEqual(['linux/amd64'])
  expect((await runImage(images[0].tags[0], 'linux/amd64', ['version', '--long'])).stdout).toMatch(
    /^build_tags: .*ledger/m,
  )
})

test('platforms beyond the two are built where the recipe allows them', async () => {
  const recipe = `${header()}[build]\nplatforms = ["arm/v7", "s390x"]\nenv = { CGO_ENABLED = "0" }\n`
  const { images } = await project(recipe).publish(['--ref', 'v1.1.0', '--flavour', 'running_env=scratch'])
  const [tag] = images[0].tags
  expect((await inspectRaw(tag)).manifests.map(({ platform }) => platform)).toContainEqual({
    os: 'linux',
    architecture: 'arm',
    variant: 'v7',
  })
  expect((await runImage(tag, 'linux/arm/v7', ['version'])).stdout).toBe('v1.1.0\n')
  const { rootfs } = await unpackImage(tag, 'linux/s390x')
  // Big-endian, so its machine reads byte-swapped here.
  expect(elfMachineOf(join(rootfs, 'usr/bin/minid'))).toBe(22 << 8)
  // The lab's alpine:3 has neither platform.
  expect(readFileSync(join(rootfs, 'etc/ssl/certs/ca-certificates.crt'), 'utf8')).toContain('The bundle of alpine:3')
  expect(checksOf(images[0], 'linux/s390x')).toMatchObject({
    '/usr/bin/minid': { status: 'passed' },
    runs: { status: 'not-run' },
  })
})

test('a flavour that fails to build does not hold back the others', async () => {
  const recipe = `${header()}[[pre_build]]\ncondition = "pebbledb"\ncommand = "echo no pebbles here; false"\n`
  const { build, repository } = project(recipe)
  const { code, images } = await build(['--ref', 'v1.1.0', ...AMD64, '--flavour', 'db_backend=goleveldb,pebbledb'])
  expect(code).toBe(6)
  expect(images.map(({ status }) => status)).toEqual(['published', 'failed'])
  expect(images[1].failure.message).toContain('no pebbles here')
  expect((await listTags(repository)).filter((tag) => tag !== 'latest')).toEqual(['v1.1.0'])
})
