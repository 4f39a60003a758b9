import { expect, test } from '@jest/globals'
import { chainWith, projectWith, recipeFor, tagsOf } from './project.js'

const { url } = chainWith('v1.0.0', 'v2.0.0')
const sums = (...platforms) => `download.sha256 = { ${platforms.map((name) => `${name} = "${'a'.repeat(64)}"`)} }`
const override = (versions, ...lines) => `[[overrides]]\nversions = "${versions}"\n${lines.join('\n')}\n`
const recipeWith = (file, ...overrides) =>
  recipeFor(url, `type = "download"\n[download]\nurl = "https://example.org/${file}"\n${overrides.join('')}`)
const BOTH = override('1.0.0', sums('amd64', 'arm64'))
const planOf = (recipe, raw) => projectWith({ node: recipe }).plan(raw)

test('a version that lacks a platform of the other versions is built with a warning, and does not take latest', async () => {
  const plan = await planOf(recipeWith('{{TARGETARCH}}', BOTH, override('2.0.0', sums('amd64'))))
  expect(tagsOf(plan)).toEqual(['node:v2.0.0'])
  expect(plan.images).toMatchObject([
    { platforms: ['linux/amd64'], warnings: [expect.stringMatching(/no checksum for linux\/arm64.*no floating tag/)] },
  ])
})

test('when only the URL suggests the platform, the image has the warning and latest', async () => {
  const plan = await planOf(recipeWith('{{TARGETARCH}}', override('2.0.0', sums('amd64'))))
  expect([tagsOf(plan), plan.images[0].warnings.length]).toEqual([['node:v2.0.0 node:latest'], 1])
})

test.each([
  ['has both checksums', recipeWith('{{TARGETARCH}}', BOTH, override('2.0.0', sums('amd64', 'arm64')))],
  ['was always for amd64', recipeWith('noded', override('2.0.0', sums('amd64')))],
  [
    'accepts the loss',
    recipeWith('{{TARGETARCH}}', BOTH, override('2.0.0', sums('amd64'), 'build.platforms = ["amd64"]')),
  ],
  [
    'is wanted for amd64 only',
    recipeWith('{{TARGETARCH}}', BOTH, override('2.0.0', sums('amd64'))),
    { platforms: 'amd64' },
  ],
])('a download that %s takes latest with no warning', async (_title, recipe, raw = {}) => {
  const plan = await planOf(recipe, raw)
  expect([tagsOf(plan), plan.images[0].warnings]).toEqual([['node:v2.0.0 node:latest'], undefined])
})
