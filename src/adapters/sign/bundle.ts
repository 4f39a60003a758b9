import { X509Certificate as NodeCertificate } from 'node:crypto'
import { bundleFromJSON } from '@sigstore/bundle'
import type { X509Certificate } from '@sigstore/core'
import { type SignedEntity, toSignedEntity } from '@sigstore/verify'
import { messageOf } from '../../core/errors.js'
import { parseJson } from '../../core/json.js'
import { type Statement, statementSchema } from '../registry/statements.js'
import type { TrustedRoots } from './trusted-roots.js'

const IN_TOTO = 'application/vnd.in-toto+json'
/** Fulcio's certificate extensions. */
const OID_ISSUER = '1.3.6.1.4.1.57264.1.8'
const OID_SOURCE_REPOSITORY = '1.3.6.1.4.1.57264.1.12'
const OID_SOURCE_REF = '1.3.6.1.4.1.57264.1.14'

/** What a Sigstore bundle says. Anyone can make a certificate, so all of it is a claim until `whyUntrusted` passes. */
export interface SignatureBundle {
  statement?: Statement
  matchesCertificate: boolean
  /** For GitHub Actions, the workflow file that signed. A reusable workflow may be in another repository. */
  signer: string
  /** Who confirmed the signer's identity to the certificate authority. */
  identityIssuer?: string
  /** The URL of the repository whose run signed, and the branch or tag of that run. */
  repository?: string
  ref?: string
  issuerOrganisation: string
  entity: SignedEntity
}

function extensionText(certificate: X509Certificate, oid: string): string | undefined {
  return certificate.extension(oid)?.valueObj.subs[0]?.value.toString()
}

function parse(bytes: Buffer): SignatureBundle | undefined {
  const bundle = bundleFromJSON(JSON.parse(bytes.toString()))
  const entity = toSignedEntity(bundle)
  if (bundle.content.$case !== 'dsseEnvelope' || entity.key.$case !== 'certificate') return undefined
  const { payload, payloadType } = bundle.content.dsseEnvelope
  const { certificate } = entity.key
  const nodeCertificate = new NodeCertificate(certificate.root.toDER())
  return {
    statement: payloadType === IN_TOTO ? parseJson(payload, statementSchema) : undefined,
    matchesCertificate: entity.signature.verifySignature(nodeCertificate.publicKey),
    signer: certificate.subjectAltName ?? 'nobody',
    identityIssuer: extensionText(certificate, OID_ISSUER),
    repository: extensionText(certificate, OID_SOURCE_REPOSITORY),
    ref: extensionText(certificate, OID_SOURCE_REF),
    issuerOrganisation: String(nodeCertificate.toLegacyObject().issuer?.O),
    entity,
  }
}

/** Undefined for anything but a bundle with a certificate and a signed envelope. */
export function readBundle(bytes: Buffer): SignatureBundle | undefined {
  try {
    return parse(bytes)
  } catch {
    return undefined
  }
}

/** Checks the certificate's chain, the time of signing, the logs and the signature. Undefined means that all hold. */
export async function whyUntrusted(bundle: SignatureBundle, roots: TrustedRoots): Promise<string | undefined> {
  const causes = new Set<string>()
  for (const verifier of await roots(bundle.issuerOrganisation)) {
    try {
      verifier.verify(bundle.entity)
      return undefined
    } catch (error) {
      causes.add(messageOf(error))
    }
  }
  if (causes.size === 0) return 'neither Sigstore nor GitHub issued its certificate'
  return [...causes].join('; ')
}
