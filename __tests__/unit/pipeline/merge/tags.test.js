import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { registryClient } from '../../../../src/adapters/registry/client.js'
import { MEDIA_TYPES, parseManifest } from '../../../../src/adapters/registry/manifest.js'
import { indexAnnotations } from '../../../../src/pipeline/merge/parts.js'
import { guardOwnTag, writeTags } from '../../../../src/pipeline/merge/tags.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { testContext } from '../../context.js'
import { closing } from '../../servers.js'
import { plannedImage } from './plans.js'

/** A repository's tags. `turn` is awaited before each call, and decides how overlapping merges interleave. */
function tagStore(turn = async () => {}) {
  const tags = new Map()
  const writes = []
  const reads = []
  const inTurn = (work) => (reference, manifest) => turn().then(() => work(reference.tag, manifest))
  const client = {
    listTags: inTurn(() => [...tags.keys()]),
    getManifest: inTurn((tag) => reads.push(tag) && tags.get(tag)),
    putManifest: inTurn((tag, manifest) => tags.set(tag, manifest) && writes.push(tag)),
  }
  async function publish(version, options) {
    const image = { ...plannedImage(version, options), supersedes: options?.supersedes }
    const content = { schemaVersion: 2, manifests: [], annotations: indexAnnotations(image, []) }
    const index = parseManifest(Buffer.from(JSON.stringify(content)), version)
    const outcome = { tags: [], notes: [] }
    await writeTags(
      testContext(),
      client,
      { repository: { host: 'r.invalid', repository: 'node' }, image, index },
      outcome,
    )
    return outcome
  }
  return { tags, writes, reads, publish, versionAt: (tag) => tags.get(tag).content.annotations['chainbake.ref'] }
}

test("the version's own tag is written last", async () => {
  const { publish, writes } = tagStore()
  const { tags } = await publish('v1.2.0', { floating: ['latest', 'v1'] })
  expect(writes).toEqual(['latest', 'v1', 'v1.2.0'])
  expect(tags).toEqual(['r.invalid/node:v1.2.0', 'r.invalid/node:latest', 'r.invalid/node:v1'])
})

test('a backport takes the tag of its own line, and never touches latest', async () => {
  const { publish, writes } = tagStore()
  await publish('v10.0.0', { floating: ['latest', 'v10'] })
  expect(await publish('v9.1.0', { floating: ['latest', 'v9'] })).toEqual({
    tags: ['r.invalid/node:v9.1.0', 'r.invalid/node:v9'],
    notes: ['r.invalid/node:latest stays with v10.0.0, which is not older'],
  })
  expect(writes.slice(3)).toEqual(['v9', 'v9.1.0'])
})

test('latest moves back from a retracted version, but not from another one', async () => {
  const { publish, versionAt } = tagStore()
  await publish('v1.0.0')
  await publish('v0.9.0', { supersedes: ['v1.0.0'] })
  expect(versionAt('latest')).toBe('v0.9.0')
  await publish('v0.8.0', { supersedes: ['v1.0.0'] })
  expect(versionAt('latest')).toBe('v0.9.0')
})

test('a backport reads each later version once, since Docker Hub counts reads as pulls', async () => {
  const { publish, reads } = tagStore()
  await publish('v10.0.0')
  reads.length = 0
  await publish('v9.1.0', { floating: ['v9', 'v9.1'] })
  expect(reads.filter((tag) => tag === 'v10.0.0')).toHaveLength(1)
})

test('a later prerelease or another flavour has no claim to the tag', async () => {
  const { publish, versionAt } = tagStore()
  await publish('v3.0.0-rc1', { floating: [] })
  await publish('v3.0.0', { suffix: '-pebbledb' })
  await publish('v2.0.0')
  expect([versionAt('latest'), versionAt('latest-pebbledb')]).toEqual(['v2.0.0', 'v3.0.0'])
})

test('the next merge repairs what a killed one left too low', async () => {
  const { publish, tags, versionAt } = tagStore()
  await publish('v1.0.0')
  await publish('v3.0.0')
  tags.set('latest', tags.get('v1.0.0'))
  await publish('v2.0.0')
  expect(versionAt('latest')).toBe('v3.0.0')
})

test('however merges interleave, latest ends on the highest version', async () => {
  const versions = fc.shuffledSubarray(['v1.9.0', 'v1.10.0', 'v2.0.0', 'v10.0.0'], { minLength: 2 })
  const property = fc.asyncProperty(fc.scheduler(), versions, async (scheduler, chosen) => {
    const { publish, versionAt } = tagStore(() => scheduler.schedule(Promise.resolve()))
    await scheduler.waitFor(Promise.all(chosen.map((version) => publish(version))))
    expect(versionAt('latest')).toBe(['v10.0.0', 'v2.0.0', 'v1.10.0'].find((version) => chosen.includes(version)))
  })
  await fc.assert(property, { seed: 1, numRuns: 500 })
})

test('a login that may not list tags still writes them, and latest still does not move back', async () => {
  const registry = await closing(startFakeRegistry({ deniesTagList: true }))
  const context = testContext()
  const repository = { host: registry.host, repository: 'node' }
  const outcome = { tags: [], notes: [] }
  for (const image of ['v1.0.0', 'v3.0.0', 'v2.0.0'].map((version) => plannedImage(version))) {
    const annotations = indexAnnotations(image, [])
    const content = { schemaVersion: 2, mediaType: MEDIA_TYPES.ociIndex, manifests: [], annotations }
    const index = parseManifest(Buffer.from(JSON.stringify(content)), image.version)
    await writeTags(context, registryClient(context), { repository, image, index }, outcome)
  }
  const { tags } = registry.repository('node')
  expect([...tags.keys()].sort()).toEqual(['latest', 'v1.0.0', 'v2.0.0', 'v3.0.0'])
  expect(tags.get('latest')).toBe(tags.get('v3.0.0'))
  expect(outcome.notes[0]).toMatch(/^Floating tags were not checked against overlapping runs: cannot list the tags/)
})

const image = plannedImage('v1.0.0')
const branch = { ...image, spec: { ...image.spec, source: { ...image.spec.source, tag: undefined } } }
const other = { 'chainbake.ref': 'v1.0.0', 'chainbake.commit': 'f'.repeat(40) }
const same = { ...other, 'chainbake.commit': image.commit }
const revision = (commit) => ({ Labels: { 'org.opencontainers.image.revision': commit } })

test.each([
  ['the same commit', image, { annotations: same, platforms: ['linux/amd64'] }, undefined],
  ['another commit', image, { annotations: other }, 'is published from commit fff'],
  ["another tool's build of another commit", image, { config: revision('abcdef1') }, 'from commit abcdef1'],
  ["another tool's build of this commit", image, { config: revision(image.commit.slice(0, 8)) }, undefined],
  ["a branch's earlier head", branch, { annotations: other }, undefined],
  ['a release, by a branch', branch, { annotations: { ...other, 'chainbake.ref': 'v0.9.0' } }, '--force'],
  ['more platforms', { ...image, platforms: ['linux/amd64'] }, { annotations: same }, 'would lose linux/arm64'],
])('replacing %s', async (_name, planned, held, refusal) => {
  const registry = await closing(startFakeRegistry())
  registry.addImage('node:v1.0.0', held)
  const guarding = guardOwnTag(registryClient(testContext()), { host: registry.host, repository: 'node' }, planned)
  await (refusal ? expect(guarding).rejects.toThrow(refusal) : expect(guarding).resolves.toBeUndefined())
})
