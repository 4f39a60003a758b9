import { expect, test } from '@jest/globals'
import { copyManifests } from '../../../../src/adapters/registry/copy.js'
import { digestOf, parseManifest } from '../../../../src/adapters/registry/manifest.js'
import { promoteImage } from '../../../../src/commands/promote/promote.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { pusher } from '../../adapters/registry/synthetic.js'
import { testContext } from '../../context.js'
import { closing } from '../../servers.js'

const fallbackTag = ({ digest }) => digest.replace(':', '-')
const contentAt = ({ manifests, tags }, tag) => JSON.parse(manifests.get(tags.get(tag)))

/** An index with an attestation, a referrer of it, one of its platform, one of that referrer, and a cosign tag. */
async function source(options) {
  const registry = await closing(startFakeRegistry(options))
  const push = pusher(registry, 'node')
  const { platform, ...amd } = await push.image('linux/amd64')
  const index = await push.index([{ ...amd, platform }, await push.attestation(amd)], { tag: 'v1' })
  const refer = async (subject) => {
    const referrer = await push.artifact('application/x.note', subject, { subject })
    if (!options?.referrers) await push.index([referrer], { tag: fallbackTag(subject) })
    return referrer
  }
  const referrers = [await refer(index), await refer(await refer(amd))]
  await push.artifact('application/x.signature', 'ours', { tag: `${fallbackTag(index)}.sig` })
  return { registry, index, referrers, from: `${registry.host}/node:v1` }
}

const promote = (from, to, { env, force } = {}) => promoteImage(testContext({ env }), { from, to, force })

test.each([
  [false, false],
  [false, true],
  [true, false],
  [true, true],
])('copies everything, the tag last (referrers API at the source: %s, the target: %s)', async (has, referrers) => {
  const { registry, index, from, ...pushed } = await source({ referrers: has })
  const target = await closing(startFakeRegistry({ referrers, auth: 'bearer', hidesMissing: true, tokenUses: 20 }))
  const result = await promote(from, `${target.host}/prod/node`, { env: target.env })
  expect(result).toMatchObject({ to: `${target.host}/prod/node:v1`, digest: index.digest, attachments: 4 })

  const copy = target.repository('prod/node')
  expect(copy.tags.get('v1')).toBe(index.digest)
  expect([...copy.blobs.keys()].sort()).toEqual([...registry.repository('node').blobs.keys()].sort())
  for (const { digest } of pushed.referrers) expect(copy.manifests.has(digest)).toBe(true)
  expect(copy.tags.has(`${fallbackTag(index)}.sig`)).toBe(true)
  if (referrers) expect(copy.tags.size).toBe(2)
  else
    expect(contentAt(copy, fallbackTag(index)).manifests).toEqual([
      { ...pushed.referrers[0], artifactType: 'application/x.note' },
    ])
  expect(target.requests.at(-1)).toMatchObject({ method: 'PUT', url: '/v2/prod/node/manifests/v1' })
  expect(
    JSON.stringify(registry.requests.filter(({ headers }) => headers['user-agent'].startsWith('chainbake'))),
  ).not.toContain('authorization')
})

test('links blobs within one registry instead of copying them', async () => {
  const { registry, index, from } = await source()
  expect(await promote(from, `${registry.host}/prod:stable`)).toMatchObject({ bytes: 0 })
  expect(registry.repository('prod').tags.get('stable')).toBe(index.digest)
})

test('keeps the signatures and referrers that only the target has', async () => {
  const { registry, index, from } = await source()
  const push = pusher(registry, 'prod')
  await push.artifact('application/x.signature', 'theirs', { tag: `${fallbackTag(index)}.sig` })
  await push.index([await push.artifact('application/x.scan', 'theirs', { subject: index })], {
    tag: fallbackTag(index),
  })
  for (let round = 0; round < 2; round++) await promote(from, `${registry.host}/prod`)
  expect(contentAt(registry.repository('prod'), `${fallbackTag(index)}.sig`).layers).toHaveLength(2)
  expect(contentAt(registry.repository('prod'), fallbackTag(index)).manifests).toHaveLength(2)
})

test('replaces another image only by force', async () => {
  const { registry, index, from } = await source()
  const held = registry.addImage('prod:v1')
  await expect(promote(from, `${registry.host}/prod`)).rejects.toThrow(`is another image (${held})`)
  await promote(from, `${registry.host}/prod`, { force: true })
  expect(registry.repository('prod').tags.get('v1')).toBe(index.digest)
})

test('can be repeated where tags are immutable, but cannot replace one', async () => {
  const { index, from } = await source({ referrers: true })
  const target = await closing(startFakeRegistry({ referrers: true, immutableTags: true }))
  for (let round = 0; round < 2; round++) {
    expect(await promote(from, `${target.host}/node`)).toMatchObject({ digest: index.digest })
  }
  target.addImage('node:v2')
  await expect(promote(from, `${target.host}/node:v2`, { force: true })).rejects.toThrow('TAG_INVALID')
})

test('a source that is missing, or has lost a blob, tags nothing', async () => {
  const { registry, from } = await source()
  await expect(promote(`${from}0`, `${registry.host}/prod`)).rejects.toThrow('node:v10 is not in the registry')
  registry.repository('node').blobs.clear()
  await expect(promote(from, `${registry.host}/prod`)).rejects.toThrow('is missing from the registry')
  expect(registry.repository('prod').tags.size).toBe(0)
})

test("BuildKit's attestations, which the index lists, get no fallback tag in the target", async () => {
  const registry = await closing(startFakeRegistry({ referrers: true }))
  const push = pusher(registry, 'node')
  const image = await push.image('linux/amd64')
  const attestation = await push.attestation(image)
  await push.index([image, attestation], { tag: 'v1' })
  const target = await closing(startFakeRegistry())
  await promote(`${registry.host}/node:v1`, `${target.host}/node`)
  const { tags, manifests } = target.repository('node')
  expect([[...tags.keys()], manifests.has(attestation.digest)]).toEqual([['v1'], true])
})

test.each([
  [2000, true],
  [2001, false],
])('an image of %i manifests is copied: %s', async (count, isCopied) => {
  const indexOf = (manifests, comment) =>
    parseManifest(Buffer.from(JSON.stringify({ schemaVersion: 2, manifests, comment })), 'an index')
  const parts = Array.from({ length: count - 1 }, (_, number) => indexOf([], number))
  const top = indexOf(parts.map(({ mediaType, bytes }) => ({ mediaType, digest: digestOf(bytes), size: bytes.length })))
  const stored = new Map([top, ...parts].map((manifest) => [manifest.digest, manifest]))
  const written = []
  // In memory, because a registry would need 12,000 requests.
  const client = {
    getManifest: async ({ digest }) => stored.get(digest),
    headManifest: async () => undefined,
    listReferrers: async () => [],
    putManifest: async ({ digest }) => written.push(digest),
  }
  const [from, to] = ['from', 'to'].map((repository) => ({ host: 'r.invalid', repository }))
  const copying = copyManifests(testContext(), client, { from, to, digests: [top.digest] })
  if (isCopied) expect(await copying).toMatchObject({ manifests: count })
  else await expect(copying).rejects.toThrow('r.invalid/from is made of more than 2000 manifests')
  expect(written.includes(top.digest)).toBe(isCopied)
})
