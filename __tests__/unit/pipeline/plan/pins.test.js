import { beforeAll, beforeEach, expect, test } from '@jest/globals'
import { registryClient } from '../../../../src/adapters/registry/client.js'
import { KNOWN_LIBRARIES } from '../../../../src/model/libraries/known.js'
import { releaseArchives } from '../../../../src/model/libraries/releases.js'
import { imageReader } from '../../../../src/pipeline/plan/image-reader.js'
import { pinner } from '../../../../src/pipeline/plan/pins.js'
import { folderWith } from '../../adapters/git/repos.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { testContext } from '../../context.js'
import { closing, serve } from '../../servers.js'
import { chainWith, projectWith, recipeFor } from './project.js'

const BOTH = ['linux/amd64', 'linux/arm64']
const [SUM_A, SUM_B] = ['a', 'b'].map((digit) => digit.repeat(64))
const goImage = (version, platforms) => ({ platforms, config: { Env: ['PATH=/bin', `GOLANG_VERSION=${version}`] } })

let unpinned
let registry
let spec
let digests
let context
beforeAll(async () => {
  unpinned = (await projectWith({ node: recipeFor(chainWith('v1.0.0').url) }).plan()).images[0].spec
})
beforeEach(async () => {
  registry = await closing(startFakeRegistry())
  const [go, base, shell] = ['go', 'base', 'shell'].map((name) => `${registry.host}/${name}:1`)
  digests = {
    [go]: registry.addImage('go:1', goImage('1.25.10')),
    [base]: registry.addImage('base:1'),
    [shell]: registry.addImage('shell:1'),
  }
  spec = structuredClone(unpinned)
  spec.builder.image = go
  spec.method.toolchainImage = go
  spec.runtime.image = base
  spec.checks.shellImage = shell
  context = testContext({ env: { DOCKER_CONFIG: folderWith() } })
})

async function pin(stateFolder) {
  const images = await imageReader(context, registryClient(context), stateFolder)
  const pins = pinner(context, images)
  await pins.spec(spec, BOTH)
  const pinned = await pins.spec(spec, BOTH)
  await images.save()
  return pinned
}

test('each base is pinned with one look-up a run, and with only a HEAD once it is known', async () => {
  const calls = () =>
    registry.requests.splice(0).flatMap(({ method, url }) => (url.endsWith('/manifests/1') ? method : []))
  const state = folderWith()
  expect((await pin(state)).pins).toEqual(digests)
  expect(calls()).toEqual(['GET', 'GET', 'GET'])
  expect((await pin(state)).pins).toEqual(digests)
  expect(registry.requests.filter(({ method, url }) => method === 'GET' && url !== '/v2/')).toEqual([])
  expect(calls()).toEqual(['HEAD', 'HEAD', 'HEAD'])
})

test('a base that lacks a platform, or does not exist, is named', async () => {
  registry.addImage('base:1', { platforms: ['linux/amd64'] })
  await expect(pin()).rejects.toThrow(`${spec.runtime.image} has no linux/arm64, only linux/amd64`)
  spec.runtime.image += 'x'
  await expect(pin()).rejects.toThrow(`${spec.runtime.image} does not exist`)
})

test("the CA bundle's image is pinned, and needs no target platform even under emulation", async () => {
  const image = `${registry.host}/certificates:1`
  const digest = registry.addImage('certificates:1', { platforms: ['linux/amd64'] })
  spec.runtime.caBundleImage = image
  spec.builder.emulate = true
  expect((await pin()).pins[image]).toBe(digest)
})

test('a builder needs the target platform only under emulation', async () => {
  registry.addImage('go:1', goImage('1.25.10', ['linux/amd64']))
  await pin()
  expect(context.lines).toContainEqual(expect.stringMatching(/^warn: .*no linux\/arm64/))
  spec.builder.emulate = true
  await expect(pin()).rejects.toThrow('has no linux/arm64')
})

test.each([
  ['1.25.0', '1.25.1', true],
  ['1.25rc2', '1.25.0', true],
  ['1.25.10', '1.25.9', false],
  ['1.20', '1.20.0', false],
])('Go %s is too old for %s: %s', async (version, minimum, tooOld) => {
  registry.addImage('go:1', goImage(version))
  spec.method.minimum = minimum
  const result = await pin().catch((error) => error.message)
  expect(result).toEqual(
    tooOld ? expect.stringContaining(`has Go ${version}, but go.mod needs ${minimum}`) : expect.any(Object),
  )
})

async function checksumsFrom(status, text, sha256 = {}, name = 'wasmvm') {
  const server = await serve((_request, response) => response.writeHead(status).end(text))
  const platforms = ['linux/amd64', 'linux/arm64']
  const own = { 'linux/amd64': sha256.x86_64, 'linux/arm64': sha256.aarch64 }
  const archives = releaseArchives(KNOWN_LIBRARIES[name], `${server.url}/v2.3.2`, platforms, own)
  spec.method.libraries = [{ name, archives, packages: [] }]
  const [{ files }] = (await pin()).method.libraries[0].archives
  const sums = { x86_64: files['linux/amd64'].sha256, aarch64: files['linux/arm64'].sha256 }
  return { sums, urls: server.requests.map(({ url }) => url) }
}

test('the archives of a release without a list are read and hashed', async () => {
  const { sums, urls } = await checksumsFrom(200, 'test', {}, 'movevm')
  expect(sums.aarch64).toBe('9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08')
  expect(urls).toHaveLength(4)
  await expect(checksumsFrom(404, '', {}, 'movevm')).rejects.toThrow(/libmovevm_muslc.x86_64.a: .*404.*dynamic/)
})

test('a dynamic binary is not advised where it needs the same archive', async () => {
  await expect(checksumsFrom(404, '', {}, 'barretenberg')).rejects.toThrow(/libraries.barretenberg.archives]]$/)
})

test("wasmvm's checksums come from its release, unless the recipe has them", async () => {
  const text = `${SUM_A}  libwasmvm_muslc.x86_64.a\r\n${SUM_A}  libwasmvm.aarch64.so\n${SUM_B} *dist/libwasmvm_muslc.aarch64.a`
  expect(await checksumsFrom(200, text)).toEqual({
    sums: { x86_64: SUM_A, aarch64: SUM_B },
    urls: ['/v2.3.2/checksums.txt'],
  })
  const own = { x86_64: SUM_B, aarch64: SUM_A }
  expect(await checksumsFrom(200, text, own)).toEqual({ sums: own, urls: [] })
})

test('a checksum that cannot be had stops the plan', async () => {
  await expect(checksumsFrom(404, '')).rejects.toThrow(/checksums.txt: the server answered HTTP 404; give/)
  await expect(checksumsFrom(200, `${SUM_A}  libwasmvm_muslc.x86_64.a`)).rejects.toThrow(
    'list libwasmvm_muslc.aarch64.a',
  )
})
