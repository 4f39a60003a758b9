import { randomBytes } from 'node:crypto'
import { existsSync, readFileSync, symlinkSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { checkoutCommit } from '../../../../src/adapters/git/checkout.js'
import { findCommit, withSnapshot } from '../../../../src/adapters/git/snapshot.js'
import { testContext } from '../../context.js'
import { serve } from '../../servers.js'
import { COMMIT_TIME, createRepo, folderWith, gitIn, serveGit } from './repos.js'

const repo = createRepo({
  'go.mod': 'old\n',
  'sub/go.mod': 'nested\n',
  '-x $(id)*': 'odd\n',
  big: randomBytes(500_000),
})
symlinkSync('../go.mod', join(repo.folder, 'sub/link'))
symlinkSync('../outside', join(repo.folder, 'escape'))
symlinkSync('loop', join(repo.folder, 'loop'))
const middle = repo.commit({ 'go.mod': 'middle\n' })
const last = repo.commit({ 'go.mod': 'last\n' })
repo.git('tag', '--annotate', '--message=release', 'v2.0.0')
repo.git('update-server-info')

async function dumbServer() {
  const server = await serve(({ url }, response) =>
    readFile(join(repo.folder, '.git', url.split('?')[0])).then(
      (body) => response.end(body),
      () => response.writeHead(404).end(),
    ),
  )
  return server.url
}

describe.each([
  ['file://', () => repo.url],
  ['a server with filters', async () => (await serveGit()).url + repo.path],
  ['a server without', async () => (await serveGit({ filters: false })).url + repo.path],
  ['protocol 0', async () => (await serveGit({ version0: true })).url + repo.path],
  ['a dumb server', dumbServer],
])('from %s', (_title, urlOf) => {
  test('a commit that is no tip gives its files and time', async () => {
    const read = await withSnapshot(testContext(), { url: await urlOf(), commit: middle }, async (snapshot) => [
      snapshot.epoch,
      await snapshot.readFile('go.mod'),
      await snapshot.readFile('go.work'),
    ])
    expect(read).toEqual([COMMIT_TIME, 'middle\n', undefined])
  })

  test('a hash is found, whole or abbreviated', async () => {
    const url = await urlOf()
    const find = (hash) => findCommit(testContext(), url, hash, last)
    expect(await Promise.all([middle.slice(0, 7), middle, 'f'.repeat(40)].map(find))).toEqual([
      middle,
      middle,
      undefined,
    ])
  })
})

test('paths are taken literally, and links are followed within the repository only', async () => {
  const paths = ['./sub/go.mod', '-x $(id)*', 'sub/link', 'sub', '*.mod', '../go.mod', 'escape', 'loop']
  const read = await withSnapshot(testContext(), { url: repo.url, commit: last }, ({ readFile }) =>
    Promise.all(paths.map(readFile)),
  )
  expect(read).toEqual(['nested\n', 'odd\n', 'last\n', ...Array(5).fill(undefined)])
})

test('only the files that are read are transferred', async () => {
  const { url, server } = await serveGit()
  const sockets = []
  server.on('connection', (socket) => sockets.push(socket))
  await withSnapshot(testContext(), { url: url + repo.path, commit: last }, ({ readFile }) => readFile('go.mod'))
  expect(sockets.reduce((sum, socket) => sum + socket.bytesWritten, 0)).toBeLessThan(20_000)
})

test('an oversized file is refused', async () => {
  const huge = createRepo({ 'go.mod': 'x'.repeat(17 * 1024 * 1024) })
  const reading = withSnapshot(testContext(), { url: huge.url, commit: huge.first }, ({ readFile }) =>
    readFile('go.mod'),
  )
  await expect(reading).rejects.toThrow(/cannot read go.mod .* too large/)
})

describe('a checkout', () => {
  test("has the tag, the remote and the submodules, whatever the user's line ends", async () => {
    const proto = createRepo({ 'signer.proto': 'pinned\n' })
    proto.commit({ 'signer.proto': 'later\n' })
    const parent = createRepo({ '.gitmodules': `[submodule "proto"]\npath = proto\nurl = ..${proto.path}\n` })
    parent.git('update-index', '--add', '--cacheinfo', `160000,${proto.first},proto`)
    parent.git('commit', '--message=pin')
    parent.git('tag', '--annotate', '--message=release', 'v1.0.0')
    const commit = parent.git('rev-parse', 'HEAD')
    const HOME = folderWith({ '.gitconfig': '[core]\nautocrlf = true\n' })
    for (const url of [parent.url, (await serveGit()).url + parent.path]) {
      const folder = join(folderWith(), 'new')
      await checkoutCommit(testContext({ env: { HOME } }), { url, commit, tag: 'v1.0.0' }, folder)
      expect(readFileSync(join(folder, 'proto/signer.proto'), 'utf8')).toBe('pinned\n')
      expect(gitIn(folder, 'describe', '--dirty')).toBe('v1.0.0')
      expect(gitIn(folder, 'remote', 'get-url', 'origin')).toBe(url)
      expect(gitIn(folder, 'rev-list', '--count', 'HEAD')).toBe('1')
    }
  })

  test.each(['v2.0.0', '--deleted$(id)'])(
    'keeps to the planned commit when the tag %s no longer names it',
    async (tag) => {
      const folder = folderWith()
      await checkoutCommit(testContext(), { url: repo.url, commit: middle, tag }, folder)
      expect(readFileSync(join(folder, 'go.mod'), 'utf8')).toBe('middle\n')
      expect(gitIn(folder, 'describe', '--tags')).toBe(tag)
    },
  )

  test('of a commit that is gone is a source error', async () => {
    const folder = folderWith()
    const checkout = checkoutCommit(testContext(), { url: repo.url, commit: 'f'.repeat(40) }, folder)
    await expect(checkout).rejects.toMatchObject({ kind: 'source', message: expect.stringContaining('has no commit') })
    expect(existsSync(join(folder, 'go.mod'))).toBe(false)
  })
})
