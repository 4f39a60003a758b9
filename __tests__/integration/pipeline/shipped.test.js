import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from '@jest/globals'
import { chainbake, createRepo, run, scratchDir } from '../../lab/index.js'
import { SDK, WASMVM } from '../../unit/model/resolve/resolving.js'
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

/** A stand-in with the one Go and the one wasmvm release that the lab has, as observing needs the real pins. */
function labRepo(id, changes = {}) {
  const { version, files } = UPSTREAMS[id]
  const withLabGo = files['go.mod'].replace(/^go .*/m, 'go 1.26')
  const goMod = withLabGo.replace(/\S+wasmvm\/v2 \S+/, `${WASMVM}/v3 v3.0.8`)
  return createRepo(id, [{ tag: version, files: { ...files, 'go.mod': goMod, ...changes } }])
}

function renderObserved(id, { url }, flags = []) {
  return chainbake(['render', id, '--repo', url, '--platform', 'linux/amd64', ...flags], { cwd: scratchDir() })
}

test.each([
  ['axelar-axelard', [], ['app.WasmLimit=7', `${SDK}/version.Version=1.4.9`]],
  ['cosmos-gaiad', [], ['-static -lm -Wl,-z,noexecstack', './cmd/gaiad']],
  ['injective-peggo', [], ['peggo.GitCommit=', 'version.AppVersion=v1.17.2', './cmd/peggo']],
  ['kyve-kyved', ['--flavour', 'network=kaon'], ['global.Denom=tkyve', 'CGO_ENABLED=0']],
  ['osmosis-osmosisd', [], [`${SDK}/version.Version=31.0.0`]],
  ['pebblify', [], ['main.Version=v0.4.3', 'main.Revision=', 'CGO_ENABLED=0']],
])("%s takes its flags from the tag's make", async (id, flags, expected) => {
  const { code, stdout, stderr } = await renderObserved(id, labRepo(id), flags)
  expect([code, stderr]).toEqual([0, expect.stringMatching(/compiled with the flags of make \w+$/m)])
  for (const text of expected) expect(stdout).toContain(text)
})

test('Axelar is not built when its make gives no flags', async () => {
  const repo = labRepo('axelar-axelard', { Makefile: 'node:\n\tgo build ./cmd/axelard\n' })
  const { code, stderr } = await renderObserved('axelar-axelard', repo)
  expect([code, stderr]).toEqual([6, expect.stringContaining('the Makefile has no target "build"')])
})
