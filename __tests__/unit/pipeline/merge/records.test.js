import { expect, test } from '@jest/globals'
import { configSchema } from '../../../../src/model/config/schema.js'
import { mergePlan } from '../../../../src/pipeline/merge/merge.js'
import { indexAnnotations } from '../../../../src/pipeline/merge/parts.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { pusher } from '../../adapters/registry/synthetic.js'
import { testContext } from '../../context.js'
import { closing } from '../../servers.js'
import { plannedImage, planOf, recordOf } from './plans.js'

const [AMD, ARM] = ['linux/amd64', 'linux/arm64']
const digest = (digit) => `sha256:${digit.repeat(64)}`
const failure = { status: 'failed', failure: { kind: 'source', message: 'no such commit' } }
const merge = (plan, records) => mergePlan(testContext(), { config: configSchema.parse({}), plan, records })

test.each([
  ['missing', [], 'build', 'linux/arm64: there is no digest record'],
  ['doubled', [{ digest: digest('1') }, { digest: digest('2') }], 'build', 'records that disagree'],
  ['of other pins', [{ specDigest: digest('3') }], 'build', 'comes from another plan'],
  ['of an unplanned platform', [{}, { platform: 'linux/s390x' }], 'build', 'the plan has no such platform'],
  ['failed', [failure], 'source', 'linux/arm64: no such commit'],
  ['failed in its last attempt', [{ ...failure, attempt: 2 }, {}], 'source', 'no such commit'],
  ['with a failed check', [{ checks: [{ name: 'runs', status: 'failed', detail: 'no' }] }], 'build', '"runs" failed'],
])('a record that is %s fails its image and no other', async (_name, fields, kind, message) => {
  const [bad, good] = [plannedImage('v1.0.0'), plannedImage('v2.0.0')]
  const records = [
    recordOf(bad, AMD),
    ...fields.map((each) => recordOf(bad, ARM, each)),
    recordOf(good, AMD),
    recordOf(good, ARM),
  ]
  const { images } = await merge(planOf([bad, good]), records)
  expect(images).toMatchObject([
    { status: 'failed', tags: [], failure: { kind, message: expect.stringContaining(message) } },
    { status: 'built', tags: ['node:v2.0.0', 'node:latest'] },
  ])
})

test('a later attempt replaces a failure, and a dry run touches no registry', async () => {
  const registry = await closing(startFakeRegistry())
  const image = plannedImage('v1.0.0', { registries: [registry.host], floating: [] })
  const again = recordOf(image, ARM, { attempt: 2, seconds: 9 })
  const outcome = await merge(planOf([image], { dryRun: true }), [
    again,
    again,
    recordOf(image, ARM, failure),
    recordOf(image, AMD),
  ])
  expect(outcome.images[0]).toMatchObject({
    status: 'built',
    tags: [`${registry.host}/node:v1.0.0`],
    platforms: [
      { platform: AMD, seconds: 2, checks: [{ name: 'runs' }] },
      { platform: ARM, seconds: 9 },
    ],
  })
  expect(registry.requests).toEqual([])
})

const attested = async (push, entry) => push.index([entry, await push.attestation(entry)])

test.each([
  ['holds linux/amd64', async (push) => attested(push, await push.image(AMD))],
  ['holds linux/arm64, linux/amd64', async (push) => push.index([await push.image(ARM), await push.image(AMD)])],
  [
    'is really an image for linux/amd64',
    async (push) => attested(push, { ...(await push.image(AMD)), platform: { os: 'linux', architecture: 'arm64' } }),
  ],
  [
    'was built from another recipe',
    async (push) => attested(push, await push.image(ARM, { config: { Labels: { 'chainbake.spec': '{}' } } })),
  ],
  ['lacks its sbom attestation', (push) => push.image(ARM)],
  ['is gone', async () => ({ digest: digest('4') })],
  [
    'has lost its blob',
    async (push, { blobs }) => {
      const index = await attested(push, await push.image(ARM))
      blobs.delete([...blobs.keys()].find((key) => blobs.get(key)[0] === 0x1f))
      return index
    },
  ],
])('what a leg pushed is refused if it %s', async (message, pushLeg) => {
  const registry = await closing(startFakeRegistry())
  const image = plannedImage('v1.0.0', { registries: [registry.host], platforms: [ARM] })
  const pushed = await pushLeg(pusher(registry, 'node'), registry.repository('node'))
  const record = recordOf(image, ARM, {
    status: 'pushed',
    digest: pushed.digest,
    repositories: [`${registry.host}/node`],
  })
  expect((await merge(planOf([image]), [record])).images[0].failure.message).toContain(message)
  expect(registry.repository('node').tags.size).toBe(0)
})

test('the index gets the OCI labels that all platforms share, and a label cannot pose as our keys', () => {
  const image = plannedImage('v1.0.0', { floating: ['latest', 'v1'] })
  const labels = { 'org.opencontainers.image.title': 'Node', 'chainbake.ref': 'v9', 'chainbake.spec': '{}' }
  const parts = ['a', 'b'].map((base) => ({ labels: { ...labels, 'org.opencontainers.image.base.digest': base } }))
  expect(indexAnnotations(image, parts)).toEqual({
    'org.opencontainers.image.title': 'Node',
    'chainbake.ref': 'v1.0.0',
    'chainbake.commit': image.commit,
    'chainbake.floating-tags': 'latest,v1',
  })
})

test('REGISTRY_PASSWORD stays with the first registry of the plan, even if only the second needs the image', async () => {
  const second = await closing(startFakeRegistry({ auth: 'basic' }))
  const image = plannedImage('v1.0.0', { registries: [second.host], platforms: [ARM] })
  const record = recordOf(image, ARM, { status: 'pushed', digest: digest('1'), repositories: [`${second.host}/node`] })
  const context = testContext({ env: { REGISTRY_USER: 'user', REGISTRY_PASSWORD: 'registry-password' } })
  const failureWith = async (registries, configured) => {
    const config = { ...configSchema.parse({}), registries: configured }
    const { images } = await mergePlan(context, { config, plan: planOf([image], { registries }), records: [record] })
    return images[0].failure.message
  }
  expect(await failureWith(['first.invalid', second.host], [])).toContain('HTTP 401')
  expect(second.requests.filter(({ headers }) => headers.authorization)).toEqual([])
  // --registry overrides the config.
  expect(await failureWith([second.host], ['first.invalid'])).toContain('is gone')
})
