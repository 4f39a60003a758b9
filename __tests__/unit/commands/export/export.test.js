import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { chownSync, existsSync, readdirSync, readFileSync, readlinkSync, statSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { cosmovisorFolder } from '../../../../src/commands/export/cosmovisor.js'
import { filesBelow } from '../../../../src/core/files.js'
import { folderWith } from '../../adapters/git/repos.js'
import { HEIGHT, networkOf, refusing, startNode } from '../../adapters/node/fake-node.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { pusher, tarOf } from '../../adapters/registry/synthetic.js'
import { testContext } from '../../context.js'
import { chainWith, recipeFor } from '../../pipeline/plan/project.js'
import { closing } from '../../servers.js'
import { commandLine } from '../command-line.js'
import { elfFile } from '../verify/elf-files.js'

const BINARY = elfFile({ mark: 'v5.0.2' })
const STAGED = 'home/cosmovisor/upgrades/aurora/bin/noded'
const STAGE = ['--cosmovisor', 'home', '--upgrade', 'Aurora']
/** The loader must exist on this machine. Any file does for that. */
const DYNAMIC = {
  'usr/bin/noded': elfFile({
    loader: '/bin/sh',
    needed: ['libwasmvm.so', 'libc.so.6'],
    runpath: '$ORIGIN/../vm',
    symbols: ['GLIBC_2.34', 'GLIBC_2.4'],
  }),
  'usr/vm/libwasmvm.so': elfFile({ needed: ['libgcc_s.so.1'] }),
  'lib/x86_64-linux-gnu/libgcc_s.so.1': { symlink: 'libgcc.real' },
  'lib/x86_64-linux-gnu/libgcc.real': elfFile({ mark: 'gcc' }),
  'lib/x86_64-linux-gnu/libc.so.6': elfFile(),
}
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex')

async function published(layers = [{ 'usr/bin/noded': BINARY }], config = { Entrypoint: ['noded'] }) {
  const registry = await closing(startFakeRegistry())
  const push = pusher(registry, 'acme/tide')
  const amd64 = await push.image('linux/amd64', { layers, config })
  const arm64 = await push.image('linux/arm64', { layers: [{ 'usr/bin/noded': elfFile({ architecture: 'arm64' }) }] })
  await push.index([amd64, arm64, await push.attestation(amd64)], { tag: 'v5.0.2' })
  const cwd = folderWith()
  const image = `${registry.host}/acme/tide:v5.0.2`
  return {
    ...{ registry, cwd, image, amd64 },
    run: (args, env) => commandLine(cwd, ['export', image, '--platform', 'amd64', ...args], env),
    read: (path) => readFileSync(join(cwd, path)),
    files: () => filesBelow(cwd),
  }
}

describe('--out', () => {
  test("writes the top layer's binary, through links, and nothing else", async () => {
    const layers = [
      { 'opt/noded': elfFile({ mark: 'old' }), '../../outside': elfFile() },
      { 'opt/noded': BINARY, 'usr/bin/noded': { symlink: '/opt/noded' } },
    ]
    const { run, read, files, cwd } = await published(layers)
    const { stdout } = await run(['--out', 'bin', '--json'])
    expect(JSON.parse(stdout).files).toEqual([
      { path: join(cwd, 'bin/noded'), sha256: sha256(BINARY), status: 'written' },
    ])
    expect([await files(), sha256(read('bin/noded'))]).toEqual([['bin/noded'], sha256(BINARY)])
    expect(statSync(join(cwd, 'bin/noded')).mode & 0o777).toBe(0o755)
  })

  test.each(['manifest', 'config', 'layer'])('a %s that does not match its digest writes nothing', async (part) => {
    const { registry, amd64, run, cwd } = await published()
    const { manifests, blobs } = registry.repository('acme/tide')
    const { config, layers } = JSON.parse(manifests.get(amd64.digest))
    if (part === 'manifest') manifests.set(amd64.digest, Buffer.from(`${manifests.get(amd64.digest)} `))
    else blobs.get((part === 'config' ? config : layers[0]).digest)[9] ^= 1
    expect(await run(['--out', 'bin'])).toMatchObject({ code: 7, log: expect.stringContaining('does not match') })
    expect(readdirSync(cwd)).toEqual([])
  })

  test.each([
    ['is not a Linux binary', [{ 'usr/bin/noded': '#!/bin/sh\n' }]],
    ['is not in the image', [{ 'usr/bin/noded': BINARY }, { 'usr/bin/.wh.noded': '' }]],
    ['is built for arm64', [{ 'usr/bin/noded': elfFile({ architecture: 'arm64' }) }]],
    ['cannot be read', [tarOf({ 'usr/bin/noded': BINARY }).subarray(0, 10_240)]],
    ['needs the library "libwasmvm.so"', [{ 'usr/bin/noded': DYNAMIC['usr/bin/noded'] }]],
  ])('refuses with "%s"', async (cause, layers) => {
    const { run, files } = await published(layers)
    expect(await run(['--out', 'bin'])).toMatchObject({ code: 6, log: expect.stringContaining(cause) })
    expect(await files()).toEqual([])
  })

  test('an image that starts a shell needs --binary', async () => {
    const { run, files } = await published([{ 'bin/sh': elfFile(), 'bin/noded': BINARY }], { Cmd: ['/bin/sh'] })
    expect((await run(['--out', '.'])).log).toContain('--binary')
    await run(['--out', '.', '--binary', 'noded'])
    expect(await files()).toEqual(['noded'])
  })

  test('a dynamic binary comes with its libraries and theirs, but not the C library', async () => {
    const { run, read, files } = await published([DYNAMIC])
    expect((await run(['--out', '.'])).log).toMatch(/glibc 2\.34 or later.*LD_LIBRARY_PATH=/s)
    expect(await files()).toEqual(['lib/libgcc_s.so.1', 'lib/libwasmvm.so', 'noded'])
    expect(read('lib/libgcc_s.so.1').includes('gcc')).toBe(true)
  })
})

test.each([
  [[]],
  [['--out', '']],
  [['--out', 'a', '--archives', 'b']],
  [['--cosmovisor', 'home']],
  [['--out', 'a', '--upgrade', 'v5']],
  [[...STAGE, '--genesis']],
  [['--cosmovisor', 'home', '--upgrade', '..']],
  [['--cosmovisor', 'home', '--upgrade', '']],
  [['--out', 'a', '--platform', 'arm64']],
  [['--archives', 'a', '--base-url', 'example.org']],
])('%j is a usage error', async (args) => {
  const { run, files } = await published()
  expect([(await run(args)).code, await files()]).toEqual([2, []])
})

describe('--cosmovisor', () => {
  // The folders are what Go's url.PathEscape(strings.ToLower(name)) gives.
  test.each([
    ['Aurora', 'aurora'],
    ['v5.0.0+A_b~c$d&e=f:g@h-i', 'v5.0.0+a_b~c$d&e=f:g@h-i'],
    ["A b/c,d;e?f!g'h(i)*%", 'a%20b%2Fc%2Cd%3Be%3Ff%21g%27h%28i%29%2A%25'],
    ['../current', '..%2Fcurrent'],
    ['İÉΑΣ', 'i%C3%A9%CE%B1%CF%83'],
  ])('the upgrade %s has the folder %s', (name, folder) => {
    expect(cosmovisorFolder(testContext(), '/home', name)).toBe(`/home/cosmovisor/upgrades/${folder}`)
  })

  test("follows cosmovisor's variables, and can stage the genesis binary", async () => {
    const { run, files } = await published()
    await run(STAGE, { COSMOVISOR_DISABLE_RECASE: 'TRUE', DAEMON_NAME: 'tided' })
    await run(['--cosmovisor', 'home', '--genesis'])
    expect(await files()).toEqual(['home/cosmovisor/genesis/bin/noded', 'home/cosmovisor/upgrades/Aurora/bin/tided'])
  })

  test('replaces a different binary only when forced, by a rename, and leaves current alone', async () => {
    const { run, read, files, cwd } = await published()
    folderWith({ [STAGED]: 'built by hand' }, cwd)
    const current = join(cwd, 'home/cosmovisor/current')
    symlinkSync('genesis', current)
    const inode = () => statSync(join(cwd, STAGED)).ino
    const first = inode()
    expect(await run(STAGE)).toMatchObject({ code: 2, log: expect.stringContaining('--force') })
    expect(String(read(STAGED))).toBe('built by hand')

    expect((await run([...STAGE, '--force'])).stdout).toContain('replaced')
    const second = inode()
    expect((await run(STAGE)).stdout).toContain('unchanged')
    expect([second === first, inode() === second]).toEqual([false, true])
    expect([await files(), sha256(read(STAGED)), readlinkSync(current)]).toEqual([[STAGED], sha256(BINARY), 'genesis'])
  })

  test("what root stages belongs to the home's owner", async () => {
    const { run, cwd } = await published()
    const owner = process.getuid() || 1234
    folderWith({ 'home/data/file': '' }, cwd)
    chownSync(join(cwd, 'home'), owner, process.getgid())
    await run(STAGE)
    expect([STAGED, `${STAGED}/../..`].map((path) => statSync(join(cwd, path)).uid)).toEqual([owner, owner])
  })

  test('a dynamic binary is staged only if cosmovisor can start it', async () => {
    const { run, files, cwd } = await published([DYNAMIC])
    const LD_LIBRARY_PATH = join(cwd, 'home/cosmovisor/current/lib')
    expect(await run(STAGE)).toMatchObject({
      code: 6,
      log: expect.stringContaining(`set LD_LIBRARY_PATH=${LD_LIBRARY_PATH}`),
    })
    expect(readdirSync(cwd)).toEqual([])
    await run(STAGE, { LD_LIBRARY_PATH })
    expect(await files()).toContain('home/cosmovisor/upgrades/aurora/lib/libwasmvm.so')

    const musl = await published([{ 'usr/bin/noded': elfFile({ loader: '/lib/ld-other.so.1' }) }])
    expect(await musl.run(STAGE)).toMatchObject({ code: 6, log: expect.stringContaining('needs the loader') })
  })
})

describe('--network', () => {
  const repo = chainWith('v4.1.0', 'v5.0.2', 'v5.0.3', 'v6.0.0')
  const plan = { name: 'Aurora', height: HEIGHT + 100, info: 'v5.0.2' }

  async function following(settings) {
    const [node, image] = [await startNode(settings), await published()]
    folderWith({ 'tide.toml': recipeFor(repo.url, networkOf(node)) }, image.cwd)
    const args = ['export', 'tide.toml', '--network', '--cosmovisor', 'home', '--platform', 'amd64']
    return {
      ...image,
      node,
      stage: (...more) => commandLine(image.cwd, [...args, ...more, '--registry', `${image.registry.host}/acme`]),
    }
  }

  test('waits for the vote, stages the upgrade, and downloads it only once', async () => {
    const { node, stage, read, registry, cwd } = await following({ proposals: [{ plan }] })
    expect(await stage()).toMatchObject({ code: 0, stdout: 'No upgrade is scheduled.\n' })
    expect(existsSync(join(cwd, 'home'))).toBe(false)

    node.chain.plan = plan
    expect([(await stage()).code, sha256(read(STAGED))]).toEqual([0, sha256(BINARY)])
    const { blobs } = registry.repository('acme/tide')
    for (const [digest, bytes] of blobs) if (bytes[0] === 0x1f) blobs.delete(digest)
    expect(await stage()).toMatchObject({ code: 0, stdout: expect.stringContaining('unchanged') })
    folderWith({ [STAGED]: 'changed since' }, cwd)
    expect((await stage()).code).not.toBe(0)
  })

  test.each([
    [3, 'upgrades = { "Aurora" = "TAG" }', { plan: { ...plan, info: '' } }],
    [7, 'tide:v6.0.0 is missing', { plan: { ...plan, info: 'v6.0.0' } }],
    [5, 'cannot read the network', { intercept: refusing('/', 503) }],
    [5, 'cannot tell whether an upgrade is scheduled', { latestTime: Date.now() - 86_400_000 }],
    [3, 'may name a later patch', { plan: { ...plan, name: 'v5.0.2', info: '' }, intercept: refusing('/gov/', 403) }],
  ])('exits with %d and says: %s', async (code, cause, settings) => {
    const { stage, files } = await following(settings)
    expect(await stage()).toMatchObject({ code, log: expect.stringContaining(cause) })
    expect(await files()).toEqual(['tide.toml'])
  })

  test('warns of a later patch, and of the staged binary once the tag has changed', async () => {
    const { node, stage, read } = await following({ plan })
    expect(await stage()).toMatchObject({ code: 0, log: expect.stringContaining('v5.0.3 is a later patch') })
    node.chain.plan = { ...plan, info: 'v5.0.3' }
    expect(await stage()).toMatchObject({ code: 7, log: expect.stringMatching(/cosmovisor will run .*aurora\/bin/) })
    expect(sha256(read(STAGED))).toBe(sha256(BINARY))
  })

  test('a node that halted for an earlier upgrade is reported, and the next one is still staged', async () => {
    const { stage, read, cwd } = await following({ plan })
    folderWith({ 'home/data/upgrade-info.json': JSON.stringify({ name: 'v4', height: 10 }) }, cwd)
    expect(await stage()).toMatchObject({ code: 5, log: expect.stringContaining('"v4" at height 10') })
    expect(sha256(read(STAGED))).toBe(sha256(BINARY))
  })

  test('does not choose among flavours', async () => {
    const { stage, cwd } = await following({ plan })
    folderWith({ 'chainbake.toml': '[recipes.tide]\nvariants = [{}, { db_backend = "pebbledb" }]\n' }, cwd)
    expect(await stage()).toMatchObject({ code: 2, log: expect.stringContaining('several flavours') })
    expect(await stage('--flavour', 'db_backend=goleveldb')).toMatchObject({ code: 0 })
  })

  test('a node that halted for an upgrade which the network has applied is not shown as fine', async () => {
    const { stage, run, cwd } = await following()
    folderWith({ 'home/data/upgrade-info.json': JSON.stringify(plan) }, cwd)
    expect(await stage()).toMatchObject({ code: 5, log: expect.stringContaining('with --upgrade') })
    await run(STAGE)
    expect((await stage()).code).toBe(0)
  })
})

describe('--archives', () => {
  test('writes every platform, with checksums and the binaries JSON, and the same bytes each time', async () => {
    const { image, cwd, read } = await published()
    const run = () => commandLine(cwd, ['export', image, '--archives', '.', '--base-url', 'https://example.org/v5/'])
    expect((await run()).code).toBe(0)
    const nameOf = (architecture) => `noded-v5.0.2-linux-${architecture}.tar.gz`
    const urlOf = (name) => `https://example.org/v5/${name}?checksum=sha256:${sha256(read(name))}`
    const [amd64, arm64] = ['amd64', 'arm64'].map(nameOf)
    expect(JSON.parse(read('binaries.json'))).toEqual({
      binaries: { 'linux/amd64': urlOf(amd64), 'linux/arm64': urlOf(arm64) },
    })
    expect(String(read('SHA256SUMS'))).toBe(`${sha256(read(amd64))}  ${amd64}\n${sha256(read(arm64))}  ${arm64}\n`)
    expect(String(execFileSync('tar', ['-tvzf', amd64], { cwd }))).toMatch(/^-rwxr-xr-x .* noded\n$/)
    expect(sha256(execFileSync('tar', ['-xOzf', amd64], { cwd }))).toBe(sha256(BINARY))
    expect((await run()).stdout.match(/^unchanged/gm)).toHaveLength(4)
  })

  test('refuses a binary that needs libraries', async () => {
    const { run } = await published([DYNAMIC])
    expect(await run(['--archives', '.'])).toMatchObject({
      code: 6,
      log: expect.stringContaining('binary_type=static'),
    })
  })
})
