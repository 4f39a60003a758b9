import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals'
import { chainbake, run, scratchDir } from '../../lab/index.js'
import { SIGNER, startSigstore, TOKENS } from '../../sigstore/stand-in.js'
import { afterLegs, proxiedRegistry } from '../publishing.js'

const BUNDLE = 'application/vnd.dev.sigstore.bundle.v0.3+json'
const ACTION = new URL('../../../dist/action/index.js', import.meta.url).pathname
const MISSING = expect.stringMatching(/^wrong: neither the registry nor GitHub has provenance/)

const standIns = []
afterAll(() => Promise.all(standIns.map((standIn) => standIn.close())))

/** Publishes an image that a workflow of acme/nodes signs. */
async function published(options, settings = '') {
  const sigstore = await startSigstore(scratchDir('sigstore'), options)
  standIns.push(sigstore)
  const place = await proxiedRegistry()
  const { merge } = await afterLegs(place, 'v1.0.0', { config: `[attestations]\nsign = "required"\n${settings}` })
  const { outcome } = await merge({ ...sigstore.env, CHAINBAKE_NETWORK_TIMEOUT: '60' })
  const image = `${place.direct}/node:v1.0.0`
  const { GITHUB_API_URL, HTTPS_PROXY, https_proxy } = sigstore.env
  const reader = { GITHUB_API_URL, HTTPS_PROXY, https_proxy, CHAINBAKE_RETRIES: '0' }

  async function verify({ by = 'acme/nodes', root = sigstore.trustedRoot, env, reference = image } = {}) {
    const args = ['verify', reference, '--json', '--signed-by', by, ...(root ? ['--trusted-root', root] : [])]
    const { code, stdout, stderr } = await chainbake(args, { env: { ...reader, ...env } })
    const audit = stdout ? JSON.parse(stdout) : { findings: [], platforms: [] }
    const lines = ({ findings }) =>
      findings.filter(({ topic }) => topic === 'signature').map(({ status, message }) => `${status}: ${message}`)
    return { code, stderr, signedBy: audit.signedBy, image: lines(audit), platforms: audit.platforms.flatMap(lines) }
  }
  return { sigstore, place, outcome, image, reader, verify }
}

describe("a public repository's image", () => {
  let signed
  beforeAll(async () => {
    signed = await published()
  })

  test("is verified from GitHub's API, and the token does not go to the bundles' URLs", async () => {
    const by = `is signed by a run of ACME/nodes on refs/heads/main, in the workflow ${SIGNER}`
    const sbom = `ok: https://spdx.dev/Document/v2.3 ${by}`
    expect(await signed.verify({ by: 'ACME/nodes', env: { GITHUB_TOKEN: TOKENS.api } })).toMatchObject({
      code: 0,
      signedBy: 'ACME/nodes',
      image: [`ok: https://slsa.dev/provenance/v1 ${by}`],
      platforms: [sbom, sbom],
    })
    const downloads = signed.sigstore.githubRequests.filter(({ pathname }) => pathname.startsWith('/bundles/'))
    expect(downloads.map(({ authorization }) => authorization)).toEqual([undefined, undefined, undefined])
  })

  test('is verified by the Action', async () => {
    const folder = scratchDir('action')
    const files = { GITHUB_OUTPUT: join(folder, 'output'), GITHUB_STEP_SUMMARY: join(folder, 'summary') }
    for (const path of Object.values(files)) writeFileSync(path, '')
    const inputs = {
      INPUT_COMMAND: 'verify',
      INPUT_IMAGE: signed.image,
      'INPUT_SIGNED-BY': 'acme/nodes',
      'INPUT_TRUSTED-ROOT': signed.sigstore.trustedRoot,
    }
    const { code, stdout } = await run('node', [ACTION], {
      cwd: folder,
      env: { ...signed.reader, ...files, ...inputs },
    })
    expect({ code, stdout }).toMatchObject({ code: 0, stdout: expect.stringContaining('of acme/nodes published it') })
    expect(readFileSync(files.GITHUB_OUTPUT, 'utf8')).toContain('"signedBy":"acme/nodes"')
  })

  test('fails when only an SBOM is signed for the digest', async () => {
    const reference = `${signed.place.direct}/node@${signed.outcome.platforms[0].digest}`
    const { code, platforms } = await signed.verify({ reference })
    expect([code, platforms]).toEqual([6, [expect.stringMatching(/^ok: https:..spdx/), MISSING]])
  })

  test.each([
    [
      'another authority',
      'certificate chain',
      (root, other) => ({ ...root, certificateAuthorities: other.certificateAuthorities }),
    ],
    ['another transparency log', 'inclusion promise', (root, other) => ({ ...root, tlogs: other.tlogs })],
    ['another certificate log', 'SCT', (root, other) => ({ ...root, ctlogs: other.ctlogs })],
  ])('fails with a root that has %s', async (_name, cause, mix) => {
    const other = await startSigstore(scratchDir('sigstore'))
    standIns.push(other)
    const [own, foreign] = [signed.sigstore, other].map(({ trustedRoot }) => JSON.parse(readFileSync(trustedRoot)))
    writeFileSync(other.trustedRoot, JSON.stringify(mix(own, foreign)))
    const { code, image, signedBy } = await signed.verify({ root: other.trustedRoot })
    expect([code, signedBy, image]).toEqual([
      6,
      undefined,
      [expect.stringMatching(`it is not trusted: .*${cause}`), MISSING],
    ])
  })

  test('fails without a root file, because neither Sigstore nor GitHub issued its certificate', async () => {
    const { code, image } = await signed.verify({ root: null })
    expect([code, image]).toEqual([6, [expect.stringContaining('neither Sigstore nor GitHub issued'), MISSING]])
  })

  test('fails when its entry in the transparency log is taken away', async () => {
    const [provenance] = signed.sigstore.stored
    const verificationMaterial = { ...provenance.verificationMaterial, tlogEntries: [] }
    signed.sigstore.stored[0] = { ...provenance, verificationMaterial }
    const { code, image } = await signed.verify()
    signed.sigstore.stored[0] = provenance
    expect([code, image]).toEqual([6, [expect.stringContaining('it is not trusted'), MISSING]])
  })

  test("gets no verdict while GitHub's API is down", async () => {
    signed.sigstore.faults.refusal = { status: 503, message: 'down' }
    const result = await signed.verify()
    signed.sigstore.faults.refusal = undefined
    expect(result).toMatchObject({
      code: 1,
      image: [],
      stderr: expect.stringContaining('cannot list the attestations'),
    })
  })

  test('needs no API when its signatures are attached, and they do not pass for another repository', async () => {
    const push = signed.place.push()
    const subject = { mediaType: 'application/vnd.oci.image.index.v1+json', digest: signed.outcome.digest, size: 1 }
    const attached = await push.artifact(BUNDLE, signed.sigstore.stored[0], { subject })
    await push.index([attached], { tag: subject.digest.replace(':', '-') })
    for (const by of ['acme/node', 'acme/nodes-fork']) {
      const { code, image } = await signed.verify({ by })
      expect([code, image]).toEqual([6, [expect.stringContaining(`which is not for a run of ${by}`), MISSING]])
    }
    signed.sigstore.faults.refusal = { status: 503, message: 'down' }
    const unknown = expect.stringMatching(/^unverified: cannot list the attestations/)
    expect(await signed.verify()).toMatchObject({ code: 0, signedBy: 'acme/nodes', platforms: [unknown, unknown] })
  })
})

test("a private repository's image is verified by its signed time, with a token and a file of several roots", async () => {
  const { verify, sigstore } = await published({ visibility: 'private' })
  const root = join(scratchDir('roots'), 'roots.jsonl')
  const lines = [standIns[0], sigstore].map(({ trustedRoot }) => JSON.stringify(JSON.parse(readFileSync(trustedRoot))))
  writeFileSync(root, `${lines.join('\n')}\n`)
  expect(await verify({ root, env: { GITHUB_TOKEN: TOKENS.api } })).toMatchObject({ code: 0, signedBy: 'acme/nodes' })
  expect(await verify({ root })).toMatchObject({ code: 6, image: [expect.stringContaining('set GITHUB_TOKEN')] })
})

test.each([
  ["another repository's run of its reusable workflow", { repository: 'stranger/nodes' }],
  ['another identity service that claims its name', { iss: 'https://token.actions.githubusercontent.com.example' }],
])('%s does not pass for the repository', async (_name, claims) => {
  const { verify } = await published({ claims })
  const { code, image } = await verify()
  expect([code, image]).toEqual([6, [expect.stringContaining('which is not for a run of acme/nodes'), MISSING]])
})
