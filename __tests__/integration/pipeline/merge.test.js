import { describe, expect, test } from '@jest/globals'
import { chainbake, inspectImage, inspectRaw, listTags, readAttestations } from '../../lab/index.js'
import { ATTESTATION, DOCKER } from '../../unit/adapters/registry/synthetic.js'
import { afterLegs, proxiedRegistry, pulledVersion } from '../publishing.js'

const writesOf = ({ proxy }) =>
  proxy.requests.flatMap(({ method, url }) => (method === 'PUT' ? url.replace(/.*\/|:.*/g, '') : []))

describe('merge --plan', () => {
  test.concurrent('publishes one index in each registry, with no builder and no Docker engine', async () => {
    const places = [await proxiedRegistry(), await proxiedRegistry()]
    const { image, Labels, merge } = await afterLegs(places, 'v1.0.0', { floating: ['latest', 'v1'] })
    const { code, outcome } = await merge({ BUILDX_BUILDER: 'long-gone' })
    expect(outcome).toMatchObject({
      status: 'published',
      tags: places.flatMap(({ registry }) => image.tags.map((tag) => `${registry}/${tag}`)),
      notes: ['Not signed: keyless signing needs GitHub Actions'],
    })
    expect(code).toBe(0)
    for (const place of places) {
      const reference = `${place.direct}/node:v1.0.0`
      const { manifests, annotations } = await inspectRaw(reference)
      expect(manifests.map(({ platform }) => platform.architecture)).toEqual(['amd64', 'unknown', 'arm64', 'unknown'])
      expect(annotations).toMatchObject({ ...Labels, 'chainbake.ref': 'v1.0.0', 'chainbake.commit': image.commit })
      expect((await inspectImage(`${place.direct}/node:latest`)).digest).toBe(outcome.digest)
      expect(await readAttestations(reference, 'linux/arm64')).toHaveLength(2)
      expect(writesOf(place)).toEqual(['sha256', 'latest', 'v1', 'v1.0.0'])

      const { config, layers } = await inspectRaw(`${place.direct}/node@${manifests[2].digest}`)
      expect(outcome.platforms[1]).toMatchObject({ digest: manifests[2].digest, bytes: config.size + layers[0].size })
    }
  })

  test.concurrent('one registry that is down does not hold back another', async () => {
    const [down, up] = [await proxiedRegistry(), await proxiedRegistry()]
    const { merge } = await afterLegs([down, up], 'v1.0.0', { floating: [] })
    down.proxy.inject({ status: 503 })
    const { code, outcome } = await merge()
    expect([code, outcome.status, outcome.tags]).toEqual([7, 'failed', [`${up.registry}/node:v1.0.0`]])
    expect(await pulledVersion(`${up.direct}/node:v1.0.0`)).toBe('v1.0.0')
    expect(await listTags(`${down.direct}/node`)).toEqual([])
  })

  test.concurrent('a tag from another commit is replaced only by force', async () => {
    const place = await proxiedRegistry()
    const moved = { commit: 'f'.repeat(40) }
    const digest = async () => (await inspectImage(`${place.direct}/node:latest`)).digest
    const first = await (await afterLegs(place, 'v1.0.0')).merge()
    const refused = await (await afterLegs(place, 'v1.0.0', moved)).merge()
    expect([refused.code, refused.outcome.failure.message]).toEqual([7, expect.stringContaining('--force')])
    expect(await digest()).toBe(first.outcome.digest)
    const forced = await (await afterLegs(place, 'v1.0.0', { ...moved, plan: { force: true } })).merge()
    expect(await digest()).toBe(forced.outcome.digest)
  })
})

describe('merge --tag', () => {
  const mergeSources = (place, args) =>
    chainbake(['merge', '--json', '--tag', `${place.registry}/all:v1`, ...args], place)

  test.concurrent('joins images of other repositories and registries, keeping variant and os.version', async () => {
    const place = await proxiedRegistry()
    const platforms = ['linux/arm/v7', 'linux/arm64/v8', 'windows/amd64:10.0.17763.1', 'windows/amd64:10.0.20348.1']
    const entries = []
    for (const [tag, platform] of platforms.entries())
      entries.push(await place.push().image(platform, { tag: `t${tag}` }))
    const push = place.push('other')
    const amd = await push.image('linux/amd64')
    entries.push(amd, await push.attestation(amd))
    await push.index(entries.slice(4), { tag: 'amd64' })

    const sources = [...platforms.map((_, tag) => `${place.registry}/node:t${tag}`), `${place.direct}/other:amd64`]
    const { code, stdout, stderr } = await mergeSources(place, ['--annotation', 'chainbake.ref=a=b', ...sources])
    expect({ code, stderr }).toMatchObject({ code: 0 })
    expect((await inspectRaw(`${place.direct}/all:v1`)).manifests).toEqual(entries)
    expect(await pulledVersion(`${place.direct}/all:v1`)).toBe('a=b')
    expect(JSON.parse(stdout).platforms).toContain('windows/amd64:10.0.20348.1')
  })

  test.concurrent("an earlier build's attestation, which imagetools finds among the referrers, stays out", async () => {
    const place = await proxiedRegistry()
    const push = place.push('all')
    const entries = [await push.image('linux/amd64', { tag: 'a' }), await push.image('linux/arm64', { tag: 'b' })]
    const { mediaType, digest, size } = await push.attestation(entries[0])
    const referrer = { mediaType, digest, size, artifactType: ATTESTATION }
    await push.index([referrer], { tag: entries[0].digest.replace(':', '-') })
    const sources = ['a', 'b'].map((tag) => `${place.registry}/all:${tag}`)
    expect(await mergeSources(place, ['--annotation', 'k=v', ...sources])).toMatchObject({ code: 0 })
    const { manifests, annotations } = await inspectRaw(`${place.direct}/all:v1`)
    expect([manifests, annotations]).toEqual([entries, { k: 'v' }])
  })

  test.concurrent('refuses a doubled platform, a missing source and an annotation that would vanish', async () => {
    const place = await proxiedRegistry()
    await place.push().image('linux/amd64', { tag: 'a', types: DOCKER })
    await place.push().image('linux/arm64', { tag: 'b', types: DOCKER })
    const [a, b, missing] = ['a', 'b', 'c'].map((tag) => `${place.registry}/node:${tag}`)
    for (const [args, code, message] of [
      [[a, a], 2, 'are both for linux/amd64'],
      [[a, missing], 7, 'node:c is not in the registry'],
      [['--annotation', 'k=v', a, b], 7, 'oci-mediatypes=true'],
      [['--plan', 'plan.json', a], 2, 'merge takes either'],
    ]) {
      expect(await mergeSources(place, args)).toMatchObject({ code, stderr: expect.stringContaining(message) })
    }
    expect(await listTags(`${place.direct}/all`)).toEqual([])
    await mergeSources(place, [a, b])
    expect((await inspectRaw(`${place.direct}/all:v1`)).mediaType).toBe(DOCKER.index)
  })
})
