import { afterAll, expect, test } from '@jest/globals'
import { chainbake, inspectRaw, listTags, scratchDir } from '../../lab/index.js'
import { SIGNER, startSigstore, TOKENS } from '../../sigstore/stand-in.js'
import { SBOM, STATEMENTS } from '../../unit/adapters/registry/synthetic.js'
import { afterLegs, proxiedRegistry } from '../publishing.js'

const BUNDLE = 'application/vnd.dev.sigstore.bundle.v0.3+json'
const NOT_AVAILABLE = { status: 403, message: 'Feature not available for user-owned private repositories' }

const standIns = []
afterAll(() => Promise.all(standIns.map((standIn) => standIn.close())))

async function beforeMerge(settings, { statements, ...options } = {}) {
  const sigstore = await startSigstore(scratchDir('sigstore'), options)
  standIns.push(sigstore)
  const place = await proxiedRegistry()
  const legs = await afterLegs(place, 'v1.0.0', { config: `[attestations]\n${settings}`, statements })
  return { ...legs, sigstore, place, tags: () => listTags(`${place.direct}/node`) }
}

async function signedMerge(settings, options, env) {
  const ready = await beforeMerge(settings, options)
  // Making keys and certificates can keep this process, which also serves the proxies, busy for seconds.
  return { ...ready, ...(await ready.merge({ ...ready.sigstore.env, CHAINBAKE_NETWORK_TIMEOUT: '30', ...env })) }
}

async function signaturesOf(image) {
  const { code, stdout } = await chainbake(['verify', '--json', image])
  const audit = JSON.parse(stdout)
  const findings = [...audit.findings, ...audit.platforms.flatMap((platform) => platform.findings)]
  return { code, found: findings.filter(({ topic }) => topic === 'signature') }
}

test.concurrent.each(['public', 'private'])('a %s repository signs provenance and each SBOM', async (visibility) => {
  const { sigstore, place, outcome, stdout, stderr, tags } = await signedMerge('sign = "required"', { visibility })
  expect(outcome).toMatchObject({ status: 'published', notes: ["Signed: provenance and 2 of 2 platforms' SBOMs"] })
  const subject = ({ digest }) => [{ name: `${place.registry}/node`, digest: { sha256: digest.slice(7) } }]
  const workflow = { repository: 'https://github.com/acme/nodes', path: '.github/workflows/releases.yml' }
  expect(sigstore.stored.map(sigstore.verify)).toMatchObject([
    {
      subject: subject(outcome),
      predicateType: 'https://slsa.dev/provenance/v1',
      predicate: { buildDefinition: { externalParameters: { workflow } }, runDetails: { builder: { id: SIGNER } } },
    },
    ...outcome.platforms.map((each) => ({
      subject: subject(each),
      predicateType: 'https://spdx.dev/Document/v2.3',
      predicate: SBOM,
    })),
  ])
  expect(await tags()).toEqual(['latest', 'v1.0.0'])

  const hosts = new Set(sigstore.sigstoreRequests.map(({ headers }) => headers.host))
  expect(hosts.has('rekor.sigstore.dev')).toBe(visibility === 'public')
  const elsewhere = JSON.stringify([stdout, stderr, sigstore.sigstoreRequests, sigstore.stored, place.proxy.requests])
  for (const token of Object.values(TOKENS)) expect(elsewhere).not.toContain(token)
})

test.concurrent('attached signatures go before the tags, survive a promotion, and verify reports them or their forgery', async () => {
  const { sigstore, place, outcome } = await signedMerge('push_signatures = true')
  const writes = place.proxy.requests.filter(({ method }) => method === 'PUT')
  expect(writes.slice(-2).map(({ url }) => url.split('/').at(-1))).toEqual(['latest', 'v1.0.0'])

  const copy = `${place.direct}/copy`
  expect(await chainbake(['promote', `${place.registry}/node:v1.0.0`, copy], place)).toMatchObject({ code: 0 })
  const fallbackTag = outcome.digest.replace(':', '-')
  const [entry] = (await inspectRaw(`${copy}:${fallbackTag}`)).manifests
  const { subject, artifactType } = await inspectRaw(`${copy}@${entry.digest}`)
  expect([entry.artifactType, artifactType, subject.digest]).toEqual([BUNDLE, BUNDLE, outcome.digest])
  const signed = { status: 'unverified', message: expect.stringContaining(`names ${SIGNER}; who issued`) }
  expect(await signaturesOf(`${copy}:v1.0.0`)).toMatchObject({ code: 0, found: [signed, signed, signed] })

  const [provenance, sbom] = sigstore.stored
  const forged = { ...provenance, dsseEnvelope: { ...provenance.dsseEnvelope, payload: sbom.dsseEnvelope.payload } }
  expect(() => sigstore.verify(forged)).toThrow('payload hash mismatch')
  const push = place.push('copy')
  await push.index([await push.artifact(BUNDLE, forged, { subject }), await push.artifact(BUNDLE, sbom, { subject })], {
    tag: fallbackTag,
  })
  const { code, found } = await signaturesOf(`${copy}:v1.0.0`)
  expect([code, ...found.slice(0, 2).map(({ message }) => message)]).toEqual([
    6,
    'an attached signature does not match its own certificate',
    `the signature by ${SIGNER} is of another image`,
  ])
})

const OBSTACLES = [
  ['Feature not available', { visibility: 'private', refusal: NOT_AVAILABLE }, {}],
  ['error creating tlog entry.*400', { refusedBy: 'rekor.sigstore.dev' }, {}],
  ['id-token: write', {}, { ACTIONS_ID_TOKEN_REQUEST_URL: undefined }],
]

test.concurrent.each([OBSTACLES[0], OBSTACLES[2]])(
  'where signing is not possible, an image is published with a note and no later try: %s',
  async (cause, options, env) => {
    const { code, outcome } = await signedMerge('', options, env)
    expect([code, outcome.notes]).toEqual([0, [expect.stringMatching(new RegExp(`^Not signed: .*${cause}`))]])
    expect([outcome.warnings, outcome.unsigned]).toEqual([undefined, undefined])
  },
)

test.concurrent.each(OBSTACLES)(
  'a required signature that cannot be made leaves no tag: %s',
  async (cause, options, env) => {
    const { code, outcome, tags } = await signedMerge('sign = "required"', options, env)
    expect(code).not.toBe(0)
    expect([outcome.failure.message, await tags()]).toEqual([expect.stringMatching(cause), []])
  },
)

test.concurrent('signing can be turned off', async () => {
  const { outcome, sigstore } = await signedMerge('sign = "off"')
  expect([outcome.status, outcome.notes, sigstore.sigstoreRequests]).toEqual(['published', [], []])
})

test.concurrent('an identity service that never answers holds up neither the tag nor the exit', async () => {
  const { code, outcome } = await signedMerge('', { onSigningToken: () => {} }, { CHAINBAKE_NETWORK_TIMEOUT: '2' })
  expect([code, outcome.status, outcome.warnings]).toEqual([0, 'published', ['Not signed: signing took more than 8 s']])
})

test.concurrent('cancelling while it signs leaves no tag', async () => {
  const { sigstore, start, tags } = await beforeMerge('', { onSigningToken: () => running.child.kill('SIGINT') })
  const running = start({ ...sigstore.env, CHAINBAKE_NETWORK_TIMEOUT: '600' })
  expect(await running).toMatchObject({ code: 1, stderr: expect.stringContaining('cancelled by SIGINT') })
  expect(await tags()).toEqual([])
})

const withSbom = (fields) => ({ ...STATEMENTS, 'https://spdx.dev/Document': { ...SBOM, ...fields } })

test.concurrent('an SBOM that is too large for the public log is signed without its files', async () => {
  const files = Array.from({ length: 3000 }, (_, number) => ({ SPDXID: `file-${number}`, fileName: 'x'.repeat(500) }))
  const packages = [{ SPDXID: 'libc', name: 'libc', filesAnalyzed: true, packageVerificationCode: {} }]
  const describes = { spdxElementId: 'document', relatedSpdxElement: 'libc' }
  const relationships = [describes, { spdxElementId: 'libc', relatedSpdxElement: 'file-1' }]
  const statements = withSbom({ files, packages, relationships })
  const { outcome, sigstore } = await signedMerge('sign = "required"', { statements })
  expect(outcome.notes.slice(0, 2)).toEqual([
    "Signed: provenance and 2 of 2 platforms' SBOMs",
    'The SBOM of linux/amd64 is large, so its signed copy lists the packages but not the files',
  ])
  expect(sigstore.verify(sigstore.stored[1]).predicate).toEqual({
    ...SBOM,
    packages: [{ SPDXID: 'libc', name: 'libc', filesAnalyzed: false }],
    relationships: [describes],
  })
})

test.concurrent.each([
  [2_000_000, "its 2.0 MB are probably too large for Sigstore's public log"],
  [16 * 1024 * 1024, 'it is larger than the 16 MiB that GitHub takes'],
])('an SBOM that still has %i bytes is a warning with no later try, and provenance is signed', async (size, cause) => {
  const { outcome, sigstore } = await signedMerge('', { statements: withSbom({ comment: 'x'.repeat(size) }) })
  expect(outcome.notes).toEqual(["Signed: provenance and 0 of 2 platforms' SBOMs"])
  expect(outcome.warnings[0]).toContain(`The SBOM of linux/amd64 is not signed: ${cause}`)
  expect([sigstore.stored.length, outcome.unsigned]).toEqual([1, undefined])
})
