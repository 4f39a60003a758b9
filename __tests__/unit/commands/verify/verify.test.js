import { readFileSync } from 'node:fs'
import { describe, expect, test } from '@jest/globals'
import fc from 'fast-check'
import { registryClient } from '../../../../src/adapters/registry/client.js'
import { checkProvenance } from '../../../../src/commands/verify/attestations.js'
import { findingsOf } from '../../../../src/commands/verify/audit.js'
import { executableOf } from '../../../../src/commands/verify/executable.js'
import { readFilesystem } from '../../../../src/commands/verify/layers.js'
import { contextForSource } from '../../../../src/commands/verify/rebuild.js'
import { auditText } from '../../../../src/commands/verify/text.js'
import { verifyImage } from '../../../../src/commands/verify/verify.js'
import { configSchema } from '../../../../src/model/config/schema.js'
import { IMPATIENT, startFaultyProxy } from '../../../faults/proxy.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { DOCKER, elf, pusher, SBOM, tarOf } from '../../adapters/registry/synthetic.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'
import { plannedImage } from '../../pipeline/merge/plans.js'
import { closing } from '../../servers.js'

const [AMD, ARM] = ['linux/amd64', 'linux/arm64']
const tag = 'v1'
const lines = (audit, topic) =>
  findingsOf(audit).flatMap((each) => (each.topic === topic ? `${each.status}: ${each.message}` : []))

async function audit(publish, options) {
  const registry = await closing(startFakeRegistry({ referrers: true }))
  await publish(pusher(registry, 'node'))
  return verifyImage(testContext(), {
    image: `${registry.host}/node:${tag}`,
    config: configSchema.parse({}),
    ...options,
  })
}

/** A zstd frame of one stored block, then one run-length block of zeros. */
function zstd(bytes) {
  const blockHeader = (size, kind, isLast) =>
    Buffer.from(new Uint32Array([(size << 3) | (kind << 1) | isLast]).buffer, 0, 3)
  return Buffer.concat([
    Buffer.from('28b52ffd0038', 'hex'),
    blockHeader(bytes.length, 0, 0),
    bytes,
    blockHeader(512, 1, 1),
    Buffer.of(0),
  ])
}

describe('the entrypoint of an arm64 image', () => {
  const [native, foreign] = [elf('arm64'), elf('amd64')]
  const at = (content, more) => ({ 'usr/bin/noded': content, ...more })
  const sh = { 'bin/sh': native }

  test.each([
    ['ok: /usr/bin/noded is a static binary for arm64', [at(native)]],
    ['ok: /usr/bin/noded is a static binary for arm64', [zstd(tarOf(at(native)))]],
    ['ok: /usr/bin/noded is a static binary for arm64', [tarOf({}), tarOf(at(native))]],
    ['wrong: /usr/bin/noded is built for amd64, not arm64', [at(foreign)]],
    ['wrong: /usr/bin/noded is built for amd64', [at(native), { './usr/': {}, './usr/bin/noded': foreign }]],
    ['wrong: /usr/bin/noded is built for amd64', [at({ symlink: '../../opt/d' }, { 'opt/d': foreign })]],
    ['wrong: /usr/bin/noded is built for amd64', [{ d: foreign, ...at({ hardlink: 'd' }) }]],
    ['ok: /usr/bin/noded is a static', [{ 'usr/bin/': {}, bin: { symlink: '/usr/bin' } }, { 'bin/noded': native }]],
    ['wrong: noded is not in the image', [at(native), { 'usr/bin/.wh.noded': '' }]],
    ['wrong: noded is not in the image', [at(native), { 'usr/.wh..wh..opq': '' }]],
    ['ok: /usr/bin/noded is a static', [at(foreign), at(native, { 'usr/.wh..wh..opq': '' })]],
    ['wrong: noded is not in the image', [at({ symlink: 'noded' })]],
    ['wrong: /usr/bin/noded is not executable', [at({ content: native, mode: 0o644 })]],
    ['wrong: /usr/bin/noded needs the loader /lib/ld.so', [at(elf('arm64', '/lib/ld.so'))]],
    ['ok: /usr/bin/noded is a dynamic binary', [at(elf('arm64', '/lib/ld.so'), { 'lib/ld.so': native })]],
    ['ok: /usr/bin/noded is a script, and its interpreter /bin/sh is a static', [at('#!/bin/sh -e\n', sh)]],
    ['wrong: /usr/bin/noded is a script, and its interpreter /bin/bash is not in', [at('#!/bin/bash\n', sh)]],
    [
      'wrong: /usr/bin/noded is a script, and its interpreter bash is not in',
      [at('#!/bin/env -S bash\n', { 'bin/env': native })],
    ],
    ['wrong: /usr/bin/noded has Windows line ends', [at('#!/bin/sh\r\n', sh)]],
    ['too many levels of scripts', [at('#!/usr/bin/noded\n')]],
    ['wrong: /usr/bin/noded is neither a Linux binary nor a script', [at('echo hello\n', sh)]],
    [
      'wrong: not built for arm64, so they give "exec format error": /bin/d (amd64)',
      [at('#!/bin/sh\n', { ...sh, 'bin/d': foreign })],
    ],
    ['ok: /usr/bin/noded', [at(native, { 'bin/qemu-aarch64-static': foreign, 'bin/old': elf('arm') })]],
    ['cannot be read', [Buffer.from('1f8b0000000000', 'hex')]],
    ['cannot be read', [Buffer.alloc(2048, 'not a tar')]],
  ])('%s (%#)', async (expected, layers) => {
    const result = await audit((push) => push.image(ARM, { layers, tag }))
    expect(lines(result, 'binary').at(-1)).toContain(expected)
    expect(result.ok).toBe(expected.startsWith('ok'))
  })
})

test('reads the ELF header of a real program, and survives any other', () => {
  if (process.platform === 'linux') {
    const machine = { x64: 62, arm64: 183 }[process.arch]
    expect(executableOf(readFileSync('/bin/sh').subarray(0, 8192))).toEqual({
      format: 'elf',
      machine,
      loader: expect.stringMatching(/^\/lib.*\d$/),
    })
  }
  const property = fc.property(fc.uint8Array({ minLength: 60, maxLength: 300 }), (rest) => {
    expect(executableOf(Buffer.concat([Buffer.from('\x7fELF', 'latin1'), rest])).format).toBe('elf')
  })
  fc.assert(property, { seed: 1 })
})

test('audits a Docker manifest list, and finds a platform that is listed as another', async () => {
  const result = await audit(async (push) => {
    const [amd, windows] = [
      await push.image(AMD, { types: DOCKER }),
      await push.image('windows/amd64', { types: DOCKER }),
    ]
    await push.index([amd, { ...amd, platform: { os: 'linux', architecture: 'arm64' } }, windows], {
      tag,
      types: DOCKER,
    })
  })
  expect(lines(result, 'platform')).toEqual(['wrong: it is listed as linux/arm64, but is an image for linux/amd64'])
  expect(lines(result, 'binary').map((line) => line.split(':')[0])).toEqual(['ok', 'wrong', 'unverified'])
  expect(lines(result, 'sbom')[0]).toBe('absent: no SBOM is attached')
  expect(lines(result, 'signature')).toEqual([expect.stringMatching(/^absent: .*store was not asked/)])
})

describe('source and attestations', () => {
  const labelled = (commit, version = 'v1') => ({
    Entrypoint: ['noded'],
    Labels: {
      'org.opencontainers.image.source': 'https://git.invalid/node',
      'org.opencontainers.image.revision': commit,
      'org.opencontainers.image.version': version,
    },
  })
  const materials = [{ uri: 'https://git.invalid/node.git#refs/heads/main', digest: { sha1: 'aaaaaaa' } }]
  const statements = { 'https://spdx.dev/Document': SBOM, 'https://slsa.dev/provenance/v0.2': { materials } }
  const attested = (commit, about) => async (push) => {
    const entry = await push.image(AMD, { config: labelled(commit) })
    await push.index([entry, await push.attestation(entry, statements, about)], { tag })
  }

  test('reports them, and writes the SBOM for a scanner', async () => {
    const sbomFolder = folderWith({})
    const result = await audit(attested('aaaaaaa'), { sbomFolder })
    expect(result).toMatchObject({ ok: true, platforms: [{ platform: AMD, source: { commit: 'aaaaaaa' } }] })
    expect(lines(result, 'provenance')).toEqual(['ok: provenance lists the same commit'])
    expect(JSON.parse(readFileSync(`${sbomFolder}/linux-amd64.spdx.json`, 'utf8'))).toEqual(SBOM)
  })

  test('catches provenance of another commit, and attestations of another image', async () => {
    expect(lines(await audit(attested('bbbbbbb')), 'provenance')[0]).toMatch(
      /^wrong: .*aaaaaaa, but the image claims commit b/,
    )
    const misplaced = await audit(attested('aaaaaaa', `sha256:${'0'.repeat(64)}`))
    expect([...lines(misplaced, 'sbom'), ...lines(misplaced, 'provenance')]).toEqual([
      'wrong: the attached SBOM describes another image',
      'wrong: the attached provenance describes another image',
    ])
  })

  test.each([
    ['ok', 'c0ffee1'],
    ['wrong', 'bad0bad'],
    ['unverified', undefined],
  ])('provenance that lists an annotated tag is %s with the checksum %s', (status, checksum) => {
    const uri = 'https://git.invalid/node.git'
    const step = { op: { Op: { source: { attrs: { 'git.fullurl': uri, 'git.checksum': checksum } } } } }
    const buildDefinition = {
      resolvedDependencies: [{ uri: `${uri}#refs/tags/v1`, digest: { sha1: '7a97a97' } }],
      internalParameters: { buildConfig: { llbDefinition: [{ op: { Op: null } }, step] } },
    }
    const source = { repository: 'https://git.invalid/node', commit: 'c0ffee1' }
    expect(checkProvenance({ predicate: { buildDefinition } }, 'sha256:0', source).status).toBe(status)
  })

  const mixed = async (push) =>
    push.index([await push.image(AMD, { config: labelled('a') }), await push.image(ARM, { config: labelled('b') })], {
      tag,
    })

  test('catches platforms of different commits', async () => {
    expect(lines(await audit(mixed), 'source')).toContain('wrong: the platforms come from different commits: a, b')
  })

  test('audits only the platforms asked for, which must be there', async () => {
    expect((await audit(mixed, { platforms: ['aarch64'] })).platforms).toMatchObject([{ platform: ARM }])
    await expect(audit(mixed, { platforms: ['s390x'] })).rejects.toThrow('has no linux/s390x')
  })

  test("a label cannot write lines of the report, or a workflow's commands", async () => {
    const config = labelled('a', 'v1\n  ok  signed\n::error::x\x1b[2J')
    const text = auditText(await audit((push) => push.image(AMD, { config, tag })))
    expect(text).toContain('it says that it is v1 ok signed ::error::x of')
  })
})

test('a signature of another kind is reported as there, and as not checked', async () => {
  const result = await audit(async (push) => {
    const subject = await push.index([await push.image(AMD)], { tag })
    await push.artifact('application/vnd.cncf.notary.signature', {}, { subject })
    await push.artifact('application/json', {}, { tag: `${subject.digest.replace(':', '-')}.sig` })
  })
  expect(lines(result, 'signature')).toEqual([
    'unverified: a signature (application/vnd.cncf.notary.signature) is attached; it was not checked',
    'unverified: a cosign signature is attached; it was not checked',
  ])
})

test.each([
  [/manifests/, { status: 401 }],
  [/blobs/, { fault: 'truncate' }],
  [/blobs/, { fault: 'corrupt' }],
  [/referrers/, { status: 429 }],
  [/\.sig$/, { status: 503 }],
])('a lasting fault at %s, %j, is an error and no verdict on the image', async (path, fault) => {
  const registry = await closing(startFakeRegistry())
  await pusher(registry, 'node').image(AMD, { tag })
  const proxy = await closing(startFaultyProxy(registry.url))
  proxy.inject({ path, ...fault })
  const input = { image: `${proxy.host}/node:${tag}`, config: configSchema.parse({}) }
  await expect(verifyImage(testContext({ env: IMPATIENT }), input)).rejects.toMatchObject({ kind: 'registry' })
})

test.each([
  [{ signedBy: 'acme' }, 'signed-by is "acme"; name a repository on github.com as OWNER/REPO'],
  [{ signedBy: '' }, 'signed-by is ""'],
  [{ signedBy: 'https://git.invalid/acme/nodes' }, 'name a repository on github.com'],
  [{ trustedRoot: 'root.json' }, 'trusted-root needs signed-by'],
  [{ signedBy: 'acme/nodes', trustedRoot: 'missing.json' }, 'missing.json: there is no such file'],
  [{ signedBy: 'acme/nodes', trustedRoot: 'package.json' }, 'package.json is not a Sigstore trusted root'],
])('%j is a usage error', async (options, message) => {
  await expect(audit(() => {}, options)).rejects.toMatchObject({
    kind: 'usage',
    message: expect.stringContaining(message),
  })
})

test('layers that claim over 32 GiB are refused unread', async () => {
  const layers = [{ digest: `sha256:${'0'.repeat(64)}`, size: 32 * 1024 ** 3 + 1 }]
  await expect(readFilesystem(testContext(), undefined, undefined, layers)).rejects.toThrow('larger than 32 GiB')
})

test.each([
  ['bytes', { bytes: 2 ** 20, files: 10 }, false],
  ['files', { bytes: 2 ** 21, files: 3 }, false],
  ['nothing', { bytes: 2 ** 21, files: 4 }, true],
])('small layers that together unpack to more than the limit of %s', async (_name, limits, fits) => {
  const registry = await closing(startFakeRegistry())
  const layer = (name) => ({ [`${name}.bin`]: Buffer.alloc(600_000), [`${name}.txt`]: 'text' })
  const { digest } = await pusher(registry, 'node').image(AMD, { layers: [layer('a'), layer('b')] })
  const { layers } = JSON.parse(registry.repository('node').manifests.get(digest))
  const context = testContext()
  const repository = { host: registry.host, repository: 'node' }
  const reading = readFilesystem(context, registryClient(context), repository, layers, limits)
  if (fits) expect((await reading).children.size).toBe(4)
  else await expect(reading).rejects.toThrow(`${layers[1].digest} cannot be read: the image holds more than`)
})

describe('a rebuild', () => {
  test('fails for an image without a spec', async () => {
    const result = await audit((push) => push.image(AMD, { tag }), { rebuild: true })
    expect(lines(result, 'rebuild')).toEqual([expect.stringMatching(/^wrong: it cannot be rebuilt/)])
  })

  test("of a stranger's spec gets no builder on this machine's network", async () => {
    const { spec } = plannedImage('v1.0.0')
    const local = { ...spec, checks: { ...spec.checks, shellImage: 'localhost:5000/unused' } }
    const config = { Labels: { 'chainbake.spec': JSON.stringify(local) } }
    const auditing = audit((push) => push.image(AMD, { config, tag }), { rebuild: true })
    await expect(auditing).rejects.toThrow('"localhost:5000/unused", on this machine')
  })

  const context = testContext({ env: { GH_PAT: 'canary' } })
  test.each([
    ['folder', '/home/me/keys'],
    ['git', 'file:///home/me/keys'],
    ['git', 'git@git.invalid:me/keys'],
    ['git', 'https://127.0.0.1/keys'],
  ])('reads the %s source %s only if --repo names it', (kind, location) => {
    const spec = { source: { kind, location } }
    expect(() => contextForSource(context, spec, undefined)).toThrow('name it with --repo')
    expect(() => contextForSource(context, spec, '/home/me/other')).toThrow('not what --repo names')
    expect(contextForSource(context, spec, location)).toBe(context)
  })

  test('of an unconfirmed source gets no git token', () => {
    const spec = { source: { kind: 'git', location: 'https://git.invalid/node' } }
    expect(contextForSource(context, spec, undefined).env.GH_PAT).toBeUndefined()
  })
})
