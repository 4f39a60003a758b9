import { mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { BakeError } from '../../../../src/adapters/buildx/bake-error.js'
import { bakeFile } from '../../../../src/adapters/buildx/bake-file.js'
import { creationArguments, parseInspection } from '../../../../src/adapters/buildx/builder.js'
import { csv } from '../../../../src/adapters/buildx/csv.js'
import { withDocker } from '../../../../src/adapters/buildx/docker.js'
import { configuresGarbageCollection } from '../../../../src/adapters/buildx/garbage-collection.js'
import { followProgress } from '../../../../src/adapters/buildx/progress.js'
import { configSchema } from '../../../../src/model/config/schema.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'

test('a field with a comma or a quote is quoted whole', () => {
  expect(csv({ type: 'image', name: 'a,b', dest: 'x"y', unset: undefined })).toBe('type=image,"name=a,b","dest=x""y"')
})

test('a bake file holds no HCL template', () => {
  const { target } = JSON.parse(bakeFile({ a: { labels: { '${k}': '${v} %{if} $x' } } }))
  expect(target.a.labels).toEqual({ '$${k}': '$${v} %%{if} $x' })
})

test.each([
  [{}, undefined, ['--driver=docker-container', '--driver-opt=image=moby/buildkit:v0.35.1']],
  [
    { ca_cert: '/ca', server_name: 'b' },
    'tcp://b:1',
    ['--driver=remote', '--driver-opt=cacert=/ca,servername=b', '--', 'tcp://b:1'],
  ],
])('the builder %j at %s is created with %j', (builder, endpoint, args) => {
  expect(creationArguments(configSchema.parse({ builder }).builder, endpoint)).toEqual(args)
})

test('a builder of two nodes has two native platforms', () => {
  const node = (name, platforms) => `\nName:  ${name}\nBuildKit version: v0.35.1\nPlatforms:  ${platforms}\n`
  const text = `Name:  farm\nDriver: remote\n\nNodes:${node('a', 'linux/amd64, linux/386')}${node('b', 'linux/arm64*, linux/arm/v7')}`
  expect(parseInspection(text)).toEqual({
    name: 'farm',
    driver: 'remote',
    version: 'v0.35.1',
    platforms: ['linux/amd64', 'linux/386', 'linux/arm64', 'linux/arm/v7'],
    nativePlatforms: ['linux/amd64', 'linux/arm64'],
  })
})

test.each([
  ["[build 1/1] RUN <<'COMPILE'", 'exit code: 1', ['a.go:3: syntax error: unexpected EOF'], 'build', false],
  [
    "[build 1/1] RUN <<'COMPILE'",
    'exit code: 1',
    ['reading https://proxy.example/a.zip: 502 Bad Gateway'],
    'build',
    true,
  ],
  ["[build 1/1] RUN <<'COMPILE'", 'exit code: 1', ['write /tmp/a: no space left on device'], 'machine', false],
  ['exporting to image', 'unexpected status: 503 Service Unavailable', [], 'registry', true],
  ['exporting to image', 'unexpected status: 403 Forbidden', [], 'registry', true],
  ['exporting to image', 'unexpected status: 403 Forbidden: denied: write_package', [], 'registry', false],
  ['exporting to image', 'failed to push ghcr.io/a/b: unknown blob', [], 'registry', true],
  ['[internal] load metadata for docker.io/library/a:1', 'not found', [], 'registry', false],
  ['[source 2/2] ADD --keep-git-dir=false https://a/b.git#c ./', 'expected checksum to match', [], 'source', false],
])('%s failing with %s %j is a %s error, transient: %s', (name, reason, lines, kind, transient) => {
  expect(new BakeError({ name, title: 'step', lines }, reason)).toMatchObject({ kind, transient })
})

test.each([
  [
    'ghcr.io',
    'denied: permission_denied: 403 "Forbidden": You have exceeded a secondary rate limit',
    60,
    /rate limit is/,
  ],
  ['ghcr.io', 'unexpected status from HEAD request: 403 Forbidden', 15, /may be temporary.*packages: write/],
  ['quay.io', 'unexpected status from HEAD request: 403 Forbidden', 1, /may be temporary.*robot account/],
])('a push to %s that gets %s is tried again, %i times more slowly', (host, cause, slowdown, advice) => {
  const step = { name: 'exporting to image', title: 'step', lines: [] }
  const error = new BakeError(step, `failed to push ${host}/a/b: ${cause}`)
  expect(error).toMatchObject({ transient: true, slowdown })
  expect(error.message.split('\n').at(-1)).toMatch(advice)
})

test.each([
  ['[registry."docker.io"]\nmirrors = ["m.example"]', false],
  ['[worker.oci]\nmax-parallelism = 2', false],
  ['[worker.oci]\ngc = true', true],
  ['[worker.oci]\nreservedSpace = "30GB"', true],
  ['[[worker.oci.gcpolicy]]\nall = true', true],
])("%j is the user's own choice of garbage collection: %s", async (content, expected) => {
  const path = join(folderWith({ 'buildkitd.toml': content }), 'buildkitd.toml')
  expect(await configuresGarbageCollection(path)).toBe(expected)
})

test('the failed step is the one at fault, with its last lines whole', () => {
  const progress = followProgress(testContext().log)
  const say = (update) => progress.read(JSON.stringify(update))
  const output = Buffer.from(`${'earlier\n'.repeat(50)}café\nlast`)
  say({ vertexes: [{ digest: 'a', name: 'other', error: 'context canceled' }] })
  for (const chunk of [output.subarray(0, -6), output.subarray(-6)])
    say({ logs: [{ vertex: 'b', data: chunk.toString('base64') }] })
  say({ vertexes: [{ digest: 'b', name: "[build 2/2] RUN --mount=x <<'PRE_BUILD' (…)", error: 'exit code: 1' }] })
  const { title, lines } = progress.failedStep()
  expect([title, lines.length, ...lines.slice(-2)]).toEqual(['pre build', 30, 'café', 'last'])
})

describe('withDocker', () => {
  test('DOCKER_AUTH_CONFIG keeps only the hosts that have no other login', async () => {
    const entry = { auth: btoa('puller:secret3') }
    const auths = { 'https://index.docker.io/v1/': entry, 'a.example': entry, 'b.example': entry }
    const env = {
      DOCKER_CONFIG: folderWith({ 'config.json': JSON.stringify({ auths: { 'a.example': { auth: btoa('me:x') } } }) }),
      DOCKER_AUTH_CONFIG: JSON.stringify({ auths }),
      CHAINBAKE_REGISTRY_AUTH: 'docker.io=me:secret1',
    }
    const hosts = ['docker.io', 'a.example', 'b.example']
    const seen = await withDocker(testContext({ env }), hosts, async (docker) => docker.env.DOCKER_AUTH_CONFIG)
    expect(JSON.parse(seen)).toEqual({ auths: { 'b.example': entry } })
  })

  test("adds the environment's logins to a copy of the user's config, and removes it", async () => {
    const [own, temporary] = [mkdtempSync(join(tmpdir(), 'docker-')), mkdtempSync(join(tmpdir(), 'runner-'))]
    const original = JSON.stringify({ credsStore: 'desktop', auths: { 'a.example': { auth: 'x' } } })
    writeFileSync(join(own, 'config.json'), original)
    mkdirSync(join(own, 'cli-plugins'))
    const env = {
      DOCKER_CONFIG: own,
      RUNNER_TEMP: temporary,
      CHAINBAKE_REGISTRY_AUTH: 'docker.io=me:secret1\nunused.example=me:secret2',
    }

    const seen = await withDocker(testContext({ env }), ['docker.io'], async ({ env: { DOCKER_CONFIG } }) => ({
      files: readdirSync(DOCKER_CONFIG).sort(),
      config: JSON.parse(readFileSync(join(DOCKER_CONFIG, 'config.json'), 'utf8')),
    }))
    expect(seen).toEqual({
      files: ['cli-plugins', 'config.json'],
      config: {
        credsStore: 'desktop',
        auths: { 'a.example': { auth: 'x' }, 'https://index.docker.io/v1/': { auth: btoa('me:secret1') } },
        credHelpers: { 'https://index.docker.io/v1/': '' },
      },
    })
    expect(readdirSync(temporary)).toEqual([])
    expect(readdirSync(own).sort()).toEqual(['cli-plugins', 'config.json'])
    expect(readFileSync(join(own, 'config.json'), 'utf8')).toBe(original)
  })
})
