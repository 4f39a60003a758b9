import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from '@jest/globals'
import { chainbake, createRepo, run, scratchDir } from '../../lab/index.js'
import { UPSTREAMS } from '../../unit/model/resolve/upstreams.js'

const PLATFORMS = ['linux/amd64', 'linux/arm64']
const targets = {}

/** The checks read only the settings of a base image, so the lab's one recent Go can stand for the others. */
function withLabImages(target) {
  const images = target['dockerfile-inline'].match(/golang:[\w.-]+/g) ?? []
  const contexts = images.map((image) => [image, 'docker-image://golang:1.26-bookworm'])
  return { ...target, contexts: Object.fromEntries(contexts) }
}

/** A target for each platform, so that each has a verdict of its own. */
function check(name, target) {
  const each = PLATFORMS.map((platform) => [`${name}-${platform.slice(6)}`, { ...target, platforms: [platform] }])
  const cwd = scratchDir()
  writeFileSync(join(cwd, 'docker-bake.json'), JSON.stringify({ target: Object.fromEntries(each) }))
  return run('docker', ['buildx', 'bake', '--check', '--progress=quiet', ...each.map(([id]) => id)], { cwd })
}

beforeAll(async () => {
  for (const [id, { version, files }] of Object.entries(UPSTREAMS)) {
    const { url } = createRepo(id, [{ tag: version, files }])
    const result = await chainbake(['render', id, '--repo', url, '--no-pin', '--bake'], { cwd: scratchDir() })
    if (result.code !== 0) throw new Error(`${id} does not render: ${result.stderr}`)
    targets[id] = withLabImages(Object.values(JSON.parse(result.stdout).target)[0])
  }
})

test.each(Object.keys(UPSTREAMS))("%s renders for both architectures, and passes BuildKit's checks", async (id) => {
  expect(targets[id].platforms).toEqual(PLATFORMS)
  const { code, stdout, stderr } = await check(id, targets[id])
  expect([code, stdout.match(/no warnings found/g)?.length, stderr]).toEqual([0, PLATFORMS.length, ''])
})

test('those checks find a variable that is not defined', async () => {
  const target = targets['cosmos-gaiad']
  const faulty = { ...target, 'dockerfile-inline': `${target['dockerfile-inline']}WORKDIR /$NOWHERE\n` }
  const { code, stdout } = await check('faulty', faulty)
  expect([code, stdout]).toEqual([1, expect.stringContaining('UndefinedVar')])
})
