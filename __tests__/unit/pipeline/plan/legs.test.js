import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { idSchema } from '../../../../src/model/formats/plan.js'
import { imageId, legId } from '../../../../src/pipeline/plan/ids.js'
import { runnerFor, withinLegLimit } from '../../../../src/pipeline/plan/legs.js'
import { parseRequest } from '../../../../src/pipeline/plan/request.js'
import { createRepo } from '../../adapters/git/repos.js'
import { projectWith, recipeFor } from './project.js'

test.each([
  ['linux/s390x', {}, 'ubuntu-24.04'],
  ['linux/s390x', { 'linux/amd64': 'big' }, 'big'],
  ['linux/s390x', { 'linux/amd64': 'big', default: 'any' }, 'any'],
  ['linux/arm64', { 'linux/amd64': 'big' }, 'ubuntu-24.04-arm'],
  ['linux/arm64', { default: 'any' }, 'any'],
  ['linux/arm64', { 'linux/arm64': ['self-hosted', 'arm'], default: 'any' }, ['self-hosted', 'arm']],
])('%s with runners %j runs on %j', (platform, runners, expected) => {
  expect(runnerFor(platform, runners)).toEqual(expected)
})

test('ids are safe for any text, tell look-alikes apart, and never change', () => {
  const text = fc.string({ unit: 'grapheme', maxLength: 200 })
  const safe = (id) => idSchema.safeParse(id).success && id.length < 100
  const property = fc.property(text, text, (a, b) => safe(imageId(a, b, {})) && safe(legId(a, b, 'linux/arm/v7')))
  fc.assert(property, { seed: 20261218 })
  expect(new Set(['v1.0', 'v1-0', 'V1.0'].map((version) => imageId('node', version, {}))).size).toBe(3)
  expect(imageId('node', 'v1', { a: '1', b: '2' })).toBe(imageId('node', 'v1', { b: '2', a: '1' }))
  expect(imageId('node', 'v1.0', {})).toBe('node-v1-0-6f6b4384')
})

test("a backlog gives way to another chain's newest release", () => {
  const version = (id, name) => ({ name, recipe: { id }, images: [{ platforms: ['x', 'y'] }, { platforms: ['x'] }] })
  const versions = [version('a', 'a3'), version('a', 'a2'), version('a', 'a1'), version('b', 'b1')]
  expect([...withinLegLimit(versions, 7)].map(({ name }) => name)).toEqual(['a3', 'b1', 'a2'])
})

test('what exceeds 256 legs is deferred by whole versions, oldest first', async () => {
  const repo = createRepo({ 'go.mod': 'module node\ngo 1.25\n' }).tag(...Array.from({ length: 44 }, (_, n) => `v${n}`))
  const platforms = '[build]\nplatforms = ["amd64", "arm64", "arm/v7", "ppc64le", "s390x", "riscv64"]'
  const plan = await projectWith({ node: recipeFor(repo.url, platforms) }).plan({ since: 'v0' })
  expect(new Set(plan.legs.map(({ id }) => id)).size).toBe(252)
  expect(plan.deferred).toMatchObject([{ version: 'v1', reason: expect.stringContaining('256') }, { version: 'v0' }])
})

test('a request is read from commas, lines and repeats', () => {
  const raw = {
    recipes: 'a, b\r\na\n',
    flavours: ['db=x,y, env = z\ntags=', 'db=w'],
    platforms: 'x86_64,linux/amd64',
    ref: ' ',
  }
  expect(parseRequest(raw)).toMatchObject({
    recipes: ['a', 'b'],
    flavours: { db: ['x', 'y', 'w'], env: ['z'], tags: [] },
    platforms: ['linux/amd64'],
    ref: undefined,
    pin: true,
  })
})

test.each([
  [{ latest: '0' }, 'latest: "0"'],
  [{ latest: '1.5' }, 'latest: "1.5"'],
  [{ since: 'yesterday' }, 'since: "yesterday"'],
  [{ ref: 'v1', latest: '2' }, 'cannot be used with latest'],
  [{ flavours: 'pebbledb' }, 'NAME=VALUE'],
  [{ flavours: '=pebbledb' }, 'NAME=VALUE'],
  [{ platforms: 'windows' }, 'platform: "windows"'],
])('%j is a usage error', (raw, message) => {
  expect(() => parseRequest(raw)).toThrow(
    expect.objectContaining({ kind: 'usage', message: expect.stringContaining(message) }),
  )
})
