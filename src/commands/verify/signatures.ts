import { verify, X509Certificate } from 'node:crypto'
import * as z from 'zod'
import type { RegistryClient } from '../../adapters/registry/client.js'
import { blobsOf, type Descriptor } from '../../adapters/registry/manifest.js'
import { type Reference, withDigest, withTag } from '../../adapters/registry/reference.js'
import { fallbackTag, referrersOf } from '../../adapters/registry/referrers.js'
import { isAbout, statementSchema } from '../../adapters/registry/statements.js'
import { parseJson } from '../../core/json.js'
import { type Finding, findingsAbout } from './audit.js'

const BUNDLE_TYPE = 'application/vnd.dev.sigstore.bundle'
const MAX_REFERRERS = 100

const finding = findingsAbout('signature')

const base64 = z.string().transform((text) => Buffer.from(text, 'base64'))
const certificate = z.object({ rawBytes: base64 })
const bundleSchema = z.object({
  verificationMaterial: z.object({
    certificate: certificate.optional(),
    x509CertificateChain: z.object({ certificates: z.array(certificate) }).optional(),
  }),
  dsseEnvelope: z.object({ payload: base64, payloadType: z.string(), signatures: z.array(z.object({ sig: base64 })) }),
})

/** The name on the certificate, if the envelope was signed with its key. */
function signerOf(der: Buffer, envelope: z.infer<typeof bundleSchema>['dsseEnvelope']): string | undefined {
  const { payload, payloadType, signatures } = envelope
  const preamble = `DSSEv1 ${Buffer.byteLength(payloadType)} ${payloadType} ${payload.length} `
  const signed = Buffer.concat([Buffer.from(preamble), payload])
  try {
    const { publicKey, subjectAltName = 'nobody' } = new X509Certificate(der)
    return signatures.some(({ sig }) => verify(null, signed, publicKey, sig))
      ? subjectAltName.replace(/^\w+:/, '')
      : undefined
  } catch {
    return undefined
  }
}

/**
 * Checks all that needs no trusted root, without which Sigstore's verifier does nothing. Anyone can make a certificate,
 * so a bundle is at best `unverified`.
 */
function checkBundle(bytes: Buffer, digest: string): Finding {
  const bundle = parseJson(bytes, bundleSchema)
  const material = bundle?.verificationMaterial
  const der = (material?.certificate ?? material?.x509CertificateChain?.certificates[0])?.rawBytes
  if (!bundle || !der) return finding('unverified', 'a Sigstore bundle without a certificate or statement is attached')
  const signer = signerOf(der, bundle.dsseEnvelope)
  if (!signer) return finding('wrong', 'an attached signature does not match its own certificate')
  const statement = parseJson(bundle.dsseEnvelope.payload, statementSchema)
  if (!statement || !isAbout(statement, digest))
    return finding('wrong', `the signature by ${signer} is of another image`)
  return finding(
    'unverified',
    `${statement.predicateType} is signed for this digest with a certificate that names ${signer}; who issued that certificate was not checked`,
  )
}

async function checkReferrer(client: RegistryClient, published: Reference & { digest: string }, entry: Descriptor) {
  const referrer = await client.getManifest(withDigest(published, entry.digest))
  const bundle = referrer && blobsOf(referrer).find(({ mediaType }) => mediaType.startsWith(BUNDLE_TYPE))
  if (bundle) return [checkBundle(await client.getBlob(published, bundle), published.digest)]
  const type = referrer?.content.artifactType ?? entry.artifactType ?? ''
  return /cosign|notary|signature/.test(type)
    ? [finding('unverified', `a signature (${type}) is attached; it was not checked`)]
    : []
}

/** The signatures that the registry holds for one manifest or index. */
export async function checkSignatures(
  client: RegistryClient,
  repository: Reference,
  digest: string,
): Promise<Finding[]> {
  const referrers = await referrersOf(client, repository, digest)
  const checked = referrers
    .slice(0, MAX_REFERRERS)
    .map((entry) => checkReferrer(client, { ...repository, digest }, entry))
  const findings = (await Promise.all(checked)).flat()
  if (referrers.length > MAX_REFERRERS) {
    findings.push(finding('unverified', `only ${MAX_REFERRERS} of ${referrers.length} attachments were read`))
  }
  for (const [suffix, name] of Object.entries({ sig: 'signature', att: 'attestation' })) {
    if (await client.headManifest(withTag(repository, `${fallbackTag(digest)}.${suffix}`))) {
      findings.push(finding('unverified', `a cosign ${name} is attached; it was not checked`))
    }
  }
  // Each re-run of a merge attaches the same statement once more.
  return [...new Map(findings.map((each) => [each.message, each])).values()]
}
