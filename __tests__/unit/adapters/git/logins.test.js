import { spawnSync } from 'node:child_process'
import { chmodSync, existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { checkoutCommit } from '../../../../src/adapters/git/checkout.js'
import { gitCredentials } from '../../../../src/adapters/git/credentials.js'
import { refLister, TAGS } from '../../../../src/adapters/git/refs.js'
import { withSnapshot } from '../../../../src/adapters/git/snapshot.js'
import { testContext } from '../../context.js'
import { serve } from '../../servers.js'
import { createRepo, folderWith, serveGit } from './repos.js'

const CANARY = 'canary-4f1d$(id)"token'
const repo = createRepo({ 'go.mod': 'private\n' }).tag('v1.0.0')
const readGoMod = (context, url) =>
  withSnapshot(context, { url, commit: repo.first }, ({ readFile }) => readFile('go.mod'))

describe('which login a URL gets', () => {
  const github = 'https://github.com/a/b'
  test.each([
    [{ GITHUB_TOKEN: 'job' }, github, 'x-access-token:job'],
    [{ GITHUB_TOKEN: 'job', GH_PAT: 'own\n', GH_USER: 'me' }, github, 'me:own'],
    [{ GH_PAT: 'own', CHAINBAKE_GIT_AUTH: 'GitHub.com=listed' }, github, 'x-access-token:listed'],
    [{ GITHUB_TOKEN: 'job' }, 'https://github.com.example/a/b', undefined],
    [{ GITHUB_TOKEN: 'job' }, 'http://github.com/a/b', undefined],
    [{ GITHUB_TOKEN: 'job' }, 'git@github.com:a/b', undefined],
    [{ GITHUB_TOKEN: 'job', GITHUB_SERVER_URL: 'https://ghe.example' }, github, undefined],
    [{ CHAINBAKE_GIT_AUTH: '\r\ngit.example=me:a:b=c\r\n' }, 'https://git.example/x', 'me:a:b=c'],
    [{ CHAINBAKE_GIT_AUTH: 'git.example=t' }, 'https://git.example:8443/x', undefined],
    [{ CHAINBAKE_GIT_AUTH: 'git.example=t' }, 'http://git.example/x', undefined],
    [{ CHAINBAKE_GIT_AUTH: 'http://git.example=t' }, 'http://git.example/x', 'x-access-token:t'],
    [{ CHAINBAKE_GIT_AUTH: 'git.example=\ngit.example=me:' }, 'https://git.example/x', undefined],
  ])('%j, %s', (env, url, expected) => {
    const login = gitCredentials(env, url)
    expect(login && `${login.username}:${login.password}`).toBe(expected)
  })

  test('a malformed line is refused without being quoted', () => {
    expect(() => gitCredentials({ CHAINBAKE_GIT_AUTH: `a.example=t\n${CANARY}` }, github)).toThrow(
      /^CHAINBAKE_GIT_AUTH: line 2 is not HOST=TOKEN or HOST=USER:TOKEN; write one login on each line$/,
    )
  })
})

describe('a token', () => {
  test('opens a private repository, and is left in no log, checkout or credential store', async () => {
    const server = await serveGit({ token: CANARY })
    const HOME = folderWith({ '.gitconfig': '[credential]\nhelper = store\n' })
    const context = testContext({ env: { HOME, CHAINBAKE_GIT_AUTH: `${server.host}=${CANARY}` } })
    const url = server.url + repo.path
    expect((await refLister(context)(url, [TAGS])).size).toBe(1)
    expect(await readGoMod(context, url)).toBe('private\n')
    await checkoutCommit(context, { url, commit: repo.first, tag: 'v1.0.0' }, join(HOME, 'checkout'))
    expect(context.lines.join('\n')).not.toContain('canary')
    expect(spawnSync('grep', ['-r', 'canary', HOME]).status).toBe(1)
  })

  test.each([
    ['missing', () => ({})],
    ['wrong', (host) => ({ CHAINBAKE_GIT_AUTH: `${host}=${CANARY}` })],
  ])('that is %s fails without a prompt or a retry, and says where to put one', async (_title, envOf) => {
    const server = await serveGit({ token: 'other-token' })
    const context = testContext({ env: envOf(server.host) })
    const error = await refLister(context)(server.url + repo.path, [TAGS]).catch((thrown) => thrown)
    expect(error).toMatchObject({ kind: 'source', message: expect.stringContaining('CHAINBAKE_GIT_AUTH') })
    expect(`${error.message}${context.lines}`).not.toMatch(/canary|Trying again/)
  })

  test.each([301, 307])('does not follow a %i to another server', async (status) => {
    const other = await serveGit({ token: CANARY })
    const first = await serve(({ url, headers }, response) => {
      if (headers.authorization) response.writeHead(status, { location: other.url + url }).end()
      else response.writeHead(401, { 'www-authenticate': 'Basic realm="git"' }).end()
    })
    const context = testContext({ env: { CHAINBAKE_GIT_AUTH: `${first.host}=${CANARY}`, CHAINBAKE_RETRIES: '0' } })
    await expect(refLister(context)(first.url + repo.path, [TAGS])).rejects.toMatchObject({ kind: 'source' })
    await expect(readGoMod(context, first.url + repo.path)).rejects.toMatchObject({ kind: 'source' })
    expect(other.requests.length).toBeGreaterThan(0)
    expect(other.requests.filter(({ headers }) => headers.authorization)).toEqual([])
  })
})

test('an SSH key is a private file only while git runs', async () => {
  // Stands in for ssh: notes its key file, then runs the remote command here.
  const ssh = `#!/bin/sh
[ "$1" = -i ] && ls -l "$2" >"$NOTES" && cat "$2" >>"$NOTES"
for last; do :; done
exec sh -c "$last"`
  const bin = folderWith({ ssh })
  chmodSync(join(bin, 'ssh'), 0o755)
  const RUNNER_TEMP = folderWith({}, join(folderWith({ 'with space/.keep': '' }), 'with space'))
  const NOTES = join(bin, 'notes')
  const env = { PATH: `${bin}:${process.env.PATH}`, RUNNER_TEMP, NOTES, CHAINBAKE_SSH_KEY: 'first line\r\nlast line' }
  expect(await readGoMod(testContext({ env }), `git@127.0.0.1:${repo.folder}`)).toBe('private\n')
  expect(existsSync(NOTES) && readFileSync(NOTES, 'utf8')).toMatch(/^-rw-------.*\nfirst line\nlast line\n$/)
  expect(readdirSync(RUNNER_TEMP)).toEqual(['.keep'])
})
