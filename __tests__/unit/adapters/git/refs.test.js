import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { BRANCHES, listRefsWithGit, refLister, TAGS } from '../../../../src/adapters/git/refs.js'
import { listRefsOverHttp, parseRefList } from '../../../../src/adapters/git/smart-http.js'
import { testContext } from '../../context.js'
import { createRepo, folderWith, serveGit } from './repos.js'

const ODD_NAMES = ['protocol/v9.9.0', '--upload-pack=x', 'v1$(id)`id`"\'', '版本1', 'v1\u00a0nbsp', 'v2\u2028x']
const repo = createRepo().tag('v1.0.0', ...ODD_NAMES)
const second = repo.commit()
repo.git('tag', '--annotate', '--message=release', 'v2.0.0')
repo.git('tag', '--annotate', '--message=tag of a tag', 'nested', 'v2.0.0')
repo.git('update-ref', 'refs/pull/7/head', repo.first)

const EXPECTED_TAGS = new Map([
  ...['v1.0.0', ...ODD_NAMES].map((name) => [TAGS + name, repo.first]),
  ...['v2.0.0', 'nested'].map((name) => [TAGS + name, second]),
])
const startedGit = ({ lines }) => lines.some((line) => line.includes('ls-remote'))

describe('ls-refs over HTTP', () => {
  test.each([[[TAGS]], [[TAGS, BRANCHES]], [[TAGS, 'refs/pull/7/head', 'HEAD']]])(
    'agrees with git on %j',
    async (prefixes) => {
      const url = (await serveGit()).url + repo.path
      const direct = await listRefsOverHttp(testContext(), url, prefixes)
      expect(direct).toEqual(await listRefsWithGit(testContext(), url, prefixes))
      expect(direct.size).toBe(EXPECTED_TAGS.size + prefixes.length - 1)
    },
  )

  test('takes one request, and peels annotated tags', async () => {
    const server = await serveGit()
    const context = testContext()
    expect(await refLister(context)(server.url + repo.path, [TAGS])).toEqual(EXPECTED_TAGS)
    expect(server.requests).toHaveLength(1)
    expect(startedGit(context)).toBe(false)
  })

  test('never takes part of a list for the whole', () => {
    const whole = Buffer.from(`003a${'a'.repeat(40)} refs/tags/v1\n`.repeat(2).concat('0000'))
    expect(parseRefList(whole).size).toBe(1)
    for (let length = 0; length < whole.length; length++)
      expect(parseRefList(whole.subarray(0, length))).toBeUndefined()
    for (const other of ['<html>', '000cERR nope0000', '0001']) expect(parseRefList(Buffer.from(other))).toBeUndefined()
  })
})

describe('git takes over', () => {
  test('for a local repository', async () => {
    expect(await refLister(testContext())(repo.url, [TAGS])).toEqual(EXPECTED_TAGS)
  })

  test('for a server without protocol 2', async () => {
    const { url } = await serveGit({ version0: true })
    expect(await refLister(testContext())(url + repo.path, [TAGS])).toEqual(EXPECTED_TAGS)
  })

  test('for a SHA-256 repository', async () => {
    const modern = createRepo(undefined, ['--object-format=sha256']).tag('v1')
    const refs = await refLister(testContext())((await serveGit()).url + modern.path, [TAGS])
    expect([...refs.values()]).toEqual([modern.first])
  })

  test('for a URL that the user rewrites, whose own server is never asked', async () => {
    const server = await serveGit()
    const HOME = folderWith({ '.gitconfig': `[url "${repo.url}"]\ninsteadOf = ${server.url}/mirrored\n` })
    expect(await refLister(testContext({ env: { HOME } }))(`${server.url}/mirrored`, [TAGS])).toEqual(EXPECTED_TAGS)
    expect(server.requests).toEqual([])
  })

  test("for a login that only the user's credential helper has", async () => {
    const { url } = await serveGit({ token: 'helper-token' })
    const HOME = folderWith({
      '.gitconfig': '[credential]\nhelper = "!echo username=u; echo password=helper-token #"\n',
    })
    expect(await refLister(testContext({ env: { HOME } }))(url + repo.path, [TAGS])).toEqual(EXPECTED_TAGS)
  })
})

test('a URL is never read as an option', async () => {
  const cwd = folderWith()
  await expect(listRefsWithGit(testContext({ cwd }), '--upload-pack=touch ran', [TAGS])).rejects.toMatchObject({
    kind: 'source',
  })
  expect(existsSync(join(cwd, 'ran'))).toBe(false)
})
