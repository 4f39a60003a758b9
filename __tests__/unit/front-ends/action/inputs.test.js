import { readFileSync } from 'node:fs'
import { describe, expect, test } from '@jest/globals'
import fc from 'fast-check'
import { parse } from 'yaml'
import { parseInputs } from '../../../../src/front-ends/action/inputs.js'
import { jobOutputJson, matrixOf } from '../../../../src/front-ends/action/job-outputs.js'
import { registriesFor } from '../../../../src/front-ends/action/planning.js'
import { testContext } from '../../context.js'

function parsed(inputs, env = {}) {
  const variables = Object.entries(inputs).map(([name, value]) => [`INPUT_${name.toUpperCase()}`, value])
  const context = testContext({ env: { ...Object.fromEntries(variables), ...env } })
  return { ...parseInputs(context), warnings: context.lines }
}

describe('inputs', () => {
  test('lists are split by commas or lines, and flavor adds to flavour', () => {
    const { request, warnings } = parsed({
      command: 'Plan',
      recipes: 'gaia, juno\r\nosmosis\n',
      flavour: 'db_backend=pebbledb,running_env=distroless',
      flavor: 'db_backend=goleveldb\n',
      platform: 'x86_64\narm64',
      registry: 'ghcr.io/a\ndocker.io/b',
      ref: ' ',
      force: 'TRUE',
      'no-pin': 'true',
    })
    expect(request).toMatchObject({
      recipes: ['gaia', 'juno', 'osmosis'],
      flavours: { db_backend: ['pebbledb', 'goleveldb'], running_env: ['distroless'] },
      platforms: ['linux/amd64', 'linux/arm64'],
      registries: ['ghcr.io/a', 'docker.io/b'],
      ref: undefined,
      force: true,
      pin: false,
    })
    expect(warnings).toEqual([])
  })

  test.each([
    ['pull_request', {}, { dryRun: true, scheduled: false }],
    ['pull_request_target', {}, { dryRun: true }],
    ['merge_group', {}, { dryRun: true }],
    ['pull_request', { 'dry-run': 'false' }, { dryRun: false }],
    ['schedule', {}, { dryRun: false, scheduled: true }],
    ['push', {}, { dryRun: false, scheduled: false }],
  ])('on %s, %j means %j', (event, inputs, request) => {
    expect(parsed(inputs, { GITHUB_EVENT_NAME: event })).toMatchObject({ command: 'build', request })
  })

  test.each([
    [{ command: 'build', leg: 'gaia-amd64' }, /input plan is empty.*GitHub drops an output/],
    [{ command: 'merge', plan: '' }, /input plan is empty.*GitHub drops an output/],
    [{ command: 'merge', plan: '../plan.json' }, /input plan is "..\/plan.json"/],
    [{ command: 'build', plan: 'abc123' }, /input leg is empty/],
    [{ command: 'merge', sources: 'a' }, /input tag is empty/],
    [{ command: 'verify' }, /input image is empty/],
    [{ command: 'promote', from: 'a' }, /input to is empty/],
    [{ command: 'promote', from: 'a', to: 'b', 'dry-run': 'true' }, /input dry-run works only with/],
    [{ force: 'yes' }, /input force is "yes"; set it to true or false/],
    [{ command: 'bake' }, /"bake"; use plan, build, merge, verify, promote, upgrades or release/],
    [{ command: 'release' }, /input image is empty/],
    [{ command: 'release', images: 'a:v1' }, /input images is not a list/],
  ])('%j is refused', (inputs, message) => {
    expect(() => parsed(inputs)).toThrow(
      expect.objectContaining({ kind: 'usage', message: expect.stringMatching(message) }),
    )
  })

  test('release takes the published images of an output, each by its own tag and digest', () => {
    const image = { tag: 'gaia:v1', digest: 'sha256:aa', tags: ['r.io/gaia:latest', 'r.io/gaia:v1'] }
    const images = jobOutputJson(['published', 'built', 'failed'].map((status) => ({ ...image, status })))
    expect(parsed({ command: 'release', images }).images).toEqual(['r.io/gaia:v1@sha256:aa'])
  })

  test('an annotation keeps its commas', () => {
    const inputs = parsed({ command: 'merge', sources: 'a,b', tag: 'c\nd', annotation: 'k=x, y\n\nl=z' })
    expect(inputs).toMatchObject({ sources: ['a', 'b'], tags: ['c', 'd'], annotations: ['k=x, y', 'l=z'] })
  })

  test('an input that the command does not read is pointed out', () => {
    expect(parsed({ command: 'merge', plan: 'abc123', ref: 'v1', force: 'false' }).warnings).toEqual([
      'warn: this command does not read these inputs: ref',
    ])
  })

  test('action.yml declares exactly the inputs that are read', () => {
    const read = (path) => readFileSync(new URL(`../../../../${path}`, import.meta.url), 'utf8')
    const names = [...read('src/front-ends/action/inputs.ts').matchAll(/\bread(?:\(|, )'([\w-]+)'/g)].map(
      ([, name]) => name,
    )
    expect(new Set([...names, 'token'])).toEqual(new Set(Object.keys(parse(read('action.yml')).inputs)))
  })
})

describe('the default registry', () => {
  const env = { GITHUB_REPOSITORY_OWNER: 'My-Org', GITHUB_SERVER_URL: 'https://github.com' }
  const none = { registries: [] }

  test('is GHCR under the owner, unless one is chosen', () => {
    expect(registriesFor(env, none, none)).toEqual(['ghcr.io/my-org'])
    expect(registriesFor(env, none, { registries: ['quay.io/a'] })).toEqual(['quay.io/a'])
    expect(registriesFor(env, { registries: ['quay.io/a'] }, none)).toEqual([])
  })

  test('does not exist on another server', () => {
    const elsewhere = { ...env, GITHUB_SERVER_URL: 'https://git.example.com' }
    expect(() => registriesFor(elsewhere, none, none)).toThrow('there is no registry to publish to')
  })
})

describe('job outputs', () => {
  test('hold no name that a secret could equal', () => {
    const leg = { id: 'gaia-v1-linux-arm64', recipe: 'gaia', version: 'v1', platform: 'linux/arm64' }
    const output = jobOutputJson(matrixOf({ legs: [{ ...leg, runner: ['self-hosted', 'my-org'] }] }))
    expect(output).not.toMatch(/gaia|my-org|runner|linux/)
    expect(JSON.parse(output)).toEqual([
      { leg: leg.id, name: 'gaia v1 linux/arm64', runner: ['self-hosted', 'my-org'] },
    ])
  })

  test('parse as the value that they were made of', () => {
    const check = fc.property(fc.jsonValue({ stringUnit: 'binary' }), (value) => {
      expect(JSON.stringify(JSON.parse(jobOutputJson(value)))).toBe(JSON.stringify(value))
    })
    fc.assert(check, { seed: 1, examples: [['a"b\\']] })
  })
})
