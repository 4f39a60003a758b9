import { chmodSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { checkBuildx } from '../../../../src/commands/doctor/builder.js'
import { checkEngineFolder, checkOwnFolder } from '../../../../src/commands/doctor/disk.js'
import { checkPush } from '../../../../src/commands/doctor/registry.js'
import { checkDocker, checkGit } from '../../../../src/commands/doctor/tools.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'
import { serve } from '../../servers.js'

/** A machine whose PATH holds only this program. */
function machineWith(program, script) {
  const folder = folderWith({ [program]: `#!/bin/sh\n${script}\n` })
  chmodSync(join(folder, program), 0o755)
  return testContext({ env: { PATH: folder } })
}

test.each([
  ['git', 'echo git version 2.39.5 "(Apple Git-154)"', { status: 'ok', detail: '2.39.5' }],
  ['git', 'echo git version 2.9.5', { status: 'broken', detail: '2.9.5 is too old' }],
  ['other', '', { status: 'broken', detail: 'not found', fix: expect.stringContaining('install git') }],
])('git, given %s %j', async (program, script, finding) => {
  expect(await checkGit(machineWith(program, script))).toMatchObject(finding)
})

test.each([
  ['docker', 'echo 28.5.2 /var/lib/docker', { diagnosis: { status: 'ok' }, dataFolder: '/var/lib/docker' }],
  [
    'docker',
    'echo " "; echo permission denied >&2; exit 1',
    { diagnosis: { fix: expect.stringContaining('usermod') } },
  ],
  [
    'docker',
    'echo " "; echo Cannot connect >&2',
    { diagnosis: { status: 'warning', fix: expect.stringContaining('start') } },
  ],
  ['other', '', { diagnosis: { status: 'broken' } }],
])('Docker, given %s %j', async (program, script, state) => {
  expect(await checkDocker(machineWith(program, script))).toMatchObject(state)
})

test.each([
  ['echo github.com/docker/buildx v0.10.4 c513d34', 'too old'],
  ['exit 1', 'plugin was not found'],
])('buildx is broken, given %j', async (script, detail) => {
  expect(await checkBuildx(machineWith('docker', script))).toMatchObject({
    status: 'broken',
    detail: expect.stringContaining(detail),
  })
})

test('disk space is held against what is needed and what is advised', async () => {
  const status = async (minimum, advised, folder = tmpdir()) =>
    (await checkOwnFolder({ folder, minimum, advised })).status
  expect([await status(0, 0), await status(0, 1e9), await status(1e9, 1e9)]).toEqual(['ok', 'warning', 'broken'])
  const missing = join(folderWith({}), 'missing')
  expect(await status(0, 0, missing)).toBe('broken')
  expect(await checkEngineFolder({ folder: missing })).toMatchObject({ status: 'skipped' })
})

describe('the right to push', () => {
  /** Grants a token to anyone, as Docker Hub and GHCR do, and judges it only when it is used. */
  async function check(statusFor, images = ['one']) {
    const server = await serve(({ url, headers }, response) => {
      if (url.startsWith('/token')) return response.end('{"token":"a-token"}')
      const status = headers.authorization ? statusFor(url) : 401
      response.writeHead(status, { 'www-authenticate': `Bearer realm="${server.url}/token"` }).end()
    })
    const finding = await checkPush(
      testContext({ env: { HOME: folderWith({}), CHAINBAKE_RETRIES: '0' } }),
      `${server.host}/org`,
      images,
    )
    return { ...finding, urls: server.requests.map(({ url }) => decodeURIComponent(url)) }
  }

  test.each([
    [400, 'ok', undefined],
    [403, 'broken', expect.stringContaining('CHAINBAKE_REGISTRY_AUTH')],
    [404, 'broken', expect.stringContaining('create the repository first')],
    [405, 'broken', expect.stringContaining('read-only')],
    [418, 'warning', expect.any(String)],
  ])('with HTTP %i is %s', async (code, status, fix) => {
    const finding = await check(() => code)
    expect([finding.status, finding.fix]).toEqual([status, fix])
    expect(finding.urls).toContain('/token?scope=repository:org/one:pull,push')
  })

  test('is tried for each image, up to the first refusal', async () => {
    const { detail, urls } = await check((url) => (url.includes('/two/') ? 403 : 400), ['one', 'two', 'three'])
    expect(detail).toContain('/org/two')
    expect(urls.join()).not.toContain('three')
  })
})
