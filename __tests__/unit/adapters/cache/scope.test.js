import { expect, test } from '@jest/globals'
import { cacheMountId, cacheScope } from '../../../../src/adapters/cache/scope.js'
import { goMod, resolved } from '../../model/resolve/resolving.js'

const { spec } = await resolved('')
const scope = cacheScope(spec, 'linux/amd64')

test('versions and flavours of a recipe share a cache', async () => {
  const next = await resolved('', { version: 'v2.0.0', flavours: { running_env: 'scratch' } })
  expect(cacheScope(next.spec, 'linux/amd64')).toBe(scope)
})

test('recipes, platforms and toolchains do not', async () => {
  const newerGo = await resolved('', { files: { 'go.mod': goMod([], { go: '1.26.0' }) } })
  const long = 'x'.repeat(100)
  const scopes = [
    scope,
    cacheScope(spec, 'linux/arm64'),
    cacheScope(newerGo.spec, 'linux/amd64'),
    ...[`${long}a`, `${long}b`, '.é'].map((recipe) => cacheScope({ ...spec, recipe }, 'linux/arm/v7')),
  ]
  expect(new Set(scopes).size).toBe(scopes.length)
  for (const each of scopes) expect(each).toMatch(/^\w[\w.-]{0,127}$/)
})

test("a dry run's mounts are not those of any release", () => {
  expect(cacheMountId(spec, true)).not.toBe(cacheMountId(spec, false))
  expect(cacheMountId(spec, true)).not.toBe(cacheMountId({ ...spec, recipe: '.dry-run/acme' }, false))
})
