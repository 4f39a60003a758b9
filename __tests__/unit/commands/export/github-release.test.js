import { expect, test } from '@jest/globals'
import { releaseOnGithub } from '../../../../src/commands/export/github-release.js'
import { configSchema } from '../../../../src/model/config/schema.js'
import { IMPATIENT } from '../../../faults/proxy.js'
import { startReleases } from '../../adapters/github/fake-releases.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { pusher } from '../../adapters/registry/synthetic.js'
import { testContext } from '../../context.js'
import { closing } from '../../servers.js'
import { elfFile } from '../verify/elf-files.js'

const ARCHIVE = 'noded-v5.0.2-linux-amd64.tar.gz'

async function setUp(settings) {
  const [github, registry] = [await startReleases(settings), await closing(startFakeRegistry())]
  const publish = (mark) =>
    pusher(registry, 'acme/tide').image('linux/amd64', { tag: 'v5.0.2', layers: [{ 'bin/noded': elfFile({ mark }) }] })
  await publish('first')
  function release({ force = false, env } = {}) {
    const context = testContext({ env: { ...IMPATIENT, ...github.env, ...env } })
    return releaseOnGithub(context, configSchema.parse({}), { image: `${registry.host}/acme/tide:v5.0.2`, force })
  }
  return { github, publish, release }
}

test('a release is published with all its files, after a failed upload too, and a second run changes nothing', async () => {
  const { github, release } = await setUp({ immutable: true, failedUploads: 1 })
  expect(await release()).toBe('https://github.com/acme/images/releases/tag/tide-v5.0.2')
  const names = [ARCHIVE, 'SHA256SUMS', 'binaries.json']
  const assets = names.map((name) => ({ name, state: 'uploaded' }))
  expect(github.releases).toMatchObject([{ tag_name: 'tide-v5.0.2', draft: false, make_latest: 'false', assets }])
  const [archive, , info] = github.releases[0].assets
  const url = `https://github.com/acme/images/releases/download/tide-v5.0.2/${ARCHIVE}?checksum=${archive.digest}`
  expect(JSON.parse(info.content)).toEqual({ binaries: { 'linux/amd64': url } })

  const { uploads } = github
  await release()
  expect(github.uploads).toBe(uploads)
})

test('a run that fails leaves a draft, which the next run completes', async () => {
  const { github, release } = await setUp({ failedUploads: 3 })
  await expect(release()).rejects.toThrow('HTTP 502')
  expect(github.releases).toMatchObject([{ draft: true }])
  await release()
  expect(github.releases).toMatchObject([{ draft: false }])
})

test('a published file is replaced only when forced', async () => {
  const { github, publish, release } = await setUp()
  const digest = () => github.releases[0].assets.find(({ name }) => name === ARCHIVE).digest
  await release()
  const first = digest()
  await publish('second')
  await expect(release()).rejects.toThrow('set force')
  expect(digest()).toBe(first)
  await release({ force: true })
  expect(digest()).not.toBe(first)
})

test('a token that may not write is told the permission', async () => {
  const { release } = await setUp()
  await expect(release({ env: { GITHUB_TOKEN: 'ghs_read-only' } })).rejects.toThrow('contents: write')
})
