import { expect, test } from '@jest/globals'
import { findingsOf } from '../../../../src/commands/verify/audit.js'
import { verifyImage } from '../../../../src/commands/verify/verify.js'
import { configSchema } from '../../../../src/model/config/schema.js'
import { refusing, startNode } from '../../adapters/node/fake-node.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { pusher } from '../../adapters/registry/synthetic.js'
import { testContext } from '../../context.js'
import { closing } from '../../servers.js'
import { elfFile } from './elf-files.js'

const COMMIT = 'a'.repeat(40)
const DEPS = 'dep\tx.io/iavl\tv1.2.2\th1:iavl=\ndep\tx.io/leveldb\tv1.0.1\n=>\tx.io/fork\tv1.0.0\th1:fork=\n\n'
const BUILD = { go: 'go1.25.1', modules: `path\tx.io/noded\n${DEPS}build\t-tags=ledger,netgo\n` }
const iavl = { path: 'x.io/iavl', version: 'v1.2.2', sum: 'h1:iavl=' }
const leveldb = { path: 'x.io/leveldb', version: 'v1.0.1', sum: '' }

async function compare(ofNode, { build = BUILD, Entrypoint = ['noded'], intercept } = {}) {
  const registry = await closing(startFakeRegistry())
  const config = { Entrypoint, Labels: { 'org.opencontainers.image.revision': COMMIT } }
  await pusher(registry, 'node').image('linux/amd64', {
    tag: 'v1',
    config,
    layers: [{ 'bin/noded': elfFile({ build }) }],
  })
  const node = await startNode({ commit: COMMIT, build: { build_deps: [iavl, leveldb], ...ofNode }, intercept })
  const context = testContext({ env: { CHAINBAKE_RETRY_DELAY: '0' } })
  const audit = await verifyImage(context, {
    image: `${registry.host}/node:v1`,
    config: configSchema.parse({}),
    node: node.url,
  })
  const findings = findingsOf(audit).filter(({ topic }) => topic === 'node')
  return { ok: audit.ok, lines: findings.map(({ status, message }) => `${status}: ${message}`) }
}

test('the same code, with another Go patch', async () => {
  expect(await compare({ build_tags: 'netgo ledger,' })).toEqual({
    ok: true,
    lines: [
      `ok: the node runs the same commit, ${COMMIT}`,
      'ok: the node was built with the same Go minor version, 1.25',
      'ok: the node has the same build tags: ledger, netgo',
      'ok: the node has the same sums for 1 of 2 modules',
      'unverified: replaced or vendored modules have no sum to compare: x.io/leveldb',
    ],
  })
})

test.each([
  ['wrong: the node runs another commit', { git_commit: 'b'.repeat(40) }],
  ['wrong: the node was built with Go 1.24, not 1.25', { go_version: 'go version go1.24.9 linux/amd64' }],
  ['wrong: these build tags are on one side only: testnet (node)', { build_tags: 'netgo,ledger,testnet' }],
  ['wrong: these modules differ: x.io/iavl (v1.2.3 on the node', { build_deps: [{ ...iavl, version: 'v1.2.3' }] }],
  ['wrong: these modules differ: x.io/iavl v1.2.2 (another sum)', { build_deps: [{ ...iavl, sum: 'h1:x=' }] }],
  ['wrong: these modules differ: x.io/leveldb (replaced only in', { build_deps: [{ ...leveldb, sum: 'h1:x=' }] }],
  ['unverified: these build tags are on one side only: ledger (image), muslc (node)', { build_tags: 'netgo,muslc' }],
  ['unverified: the commit was not compared', { git_commit: '' }],
  ['unverified: the build tags were not compared', { build_tags: '' }],
  ['unverified: the modules were not compared', { build_deps: null }],
  ['unverified: these modules are on one side only', { build_deps: [iavl] }],
])('%s', async (line, ofNode) => {
  const { ok, lines } = await compare(ofNode)
  expect(lines).toContainEqual(expect.stringContaining(line))
  expect(ok).toBe(!line.startsWith('wrong'))
})

test('a binary of Go 1.17, in an image with no entrypoint', async () => {
  const build = { go: 'go1.17.13', modules: DEPS, inline: false }
  const { lines } = await compare({ go_version: 'go version go1.17.2 linux/amd64' }, { build, Entrypoint: [] })
  expect(lines.slice(1, 4)).toEqual([
    expect.stringMatching(/^ok.*1\.17/),
    expect.stringMatching(/^unverified.*before 1\.18/),
    expect.stringMatching(/^ok.*1 of 2/),
  ])
})

test('a program that Go did not build is not shown as the same', async () => {
  expect((await compare({}, { build: null })).lines[1]).toMatch(/^unverified.*not a Go binary/)
})

test('a node that cannot be read is an error', async () => {
  await expect(compare({}, { intercept: refusing('/', 503) })).rejects.toMatchObject({ kind: 'source' })
})
