import type { RegistryClient } from '../../adapters/registry/client.js'
import type { Reference } from '../../adapters/registry/reference.js'
import { isAbout } from '../../adapters/registry/statements.js'
import { readBundle, whyUntrusted } from '../../adapters/sign/bundle.js'
import { SLSA_PROVENANCE } from '../../adapters/sign/github.js'
import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import { attachedSignatures } from './attached.js'
import { type Finding, findingsAbout } from './audit.js'
import { type ExpectedSigner, namesSigner } from './signer.js'

const finding = findingsAbout('signature')

/** Where to look for signatures, and who must have made them. */
export interface SignatureSearch {
  client: RegistryClient
  repository: Reference
  signer?: ExpectedSigner
}

interface CheckedBundle {
  finding: Finding
  /** The kind of statement, if the expected repository really signed it for this digest. */
  provenType?: string
}

async function checkBundle(bytes: Buffer, digest: string, expected?: ExpectedSigner): Promise<CheckedBundle> {
  const result = (status: Finding['status'], message: string) => ({ finding: finding(status, message) })
  const bundle = readBundle(bytes)
  if (!bundle) return result('unverified', 'a Sigstore bundle without a certificate or statement is attached')
  const { statement, signer, ref } = bundle
  if (!bundle.matchesCertificate) return result('wrong', 'an attached signature does not match its own certificate')
  if (!statement) return result('unverified', `the signature by ${signer} is not of an in-toto statement`)
  if (!isAbout(statement, digest)) return result('wrong', `the signature by ${signer} is of another image`)

  const type = statement.predicateType
  const claim = `${type} is signed for this digest with a certificate that names ${signer}`
  if (!expected) return result('unverified', `${claim}; who issued that certificate was not checked`)
  if (!namesSigner(bundle, expected))
    return result('unverified', `${claim}, which is not for a run of ${expected.name}`)
  const cause = await whyUntrusted(bundle, expected.roots)
  if (cause) return result('unverified', `${claim}, but it is not trusted: ${cause}`)
  const message = `${type} is signed by a run of ${expected.name} on ${ref}, in the workflow ${signer}`
  return { ...result('ok', message), provenType: type }
}

async function checkBundles(bundles: Buffer[], digest: string, expected?: ExpectedSigner): Promise<CheckedBundle[]> {
  return Promise.all(bundles.map((bytes) => checkBundle(bytes, digest, expected)))
}

async function checkAttached({ client, repository, signer }: SignatureSearch, digest: string) {
  const { bundles, unchecked } = await attachedSignatures(client, repository, digest)
  const checked = await checkBundles(bundles, digest, signer)
  for (const message of unchecked) checked.push({ finding: finding('unverified', message) })
  return checked
}

async function checkStored(context: Context, signer: ExpectedSigner, digest: string): Promise<CheckedBundle[]> {
  const { MAX_STORED_BUNDLES, storedBundles } = await import('../../adapters/sign/stored-bundles.js')
  const bundles = await storedBundles(context, signer.repository, digest)
  const checked = await checkBundles(bundles, digest, signer)
  if (bundles.length === MAX_STORED_BUNDLES) {
    checked.push({ finding: finding('unverified', `only ${MAX_STORED_BUNDLES} of GitHub's attestations were read`) })
  }
  return checked
}

/** Each re-run of a merge signs the same statement once more. */
function distinctFindings(checked: CheckedBundle[]): Finding[] {
  const byMessage = new Map(checked.map((each) => [each.finding.message, each.finding]))
  return [...byMessage.values()]
}

/** The signatures of one platform in an index. None is required, because a signature of the index covers it. */
export async function checkPlatformSignatures(context: Context, search: SignatureSearch, digest: string) {
  const checked = await checkAttached(search, digest)
  if (!search.signer || checked.some(({ provenType }) => provenType)) return distinctFindings(checked)
  try {
    checked.push(...(await checkStored(context, search.signer, digest)))
  } catch (error) {
    context.signal.throwIfAborted()
    checked.push({ finding: finding('unverified', messageOf(error)) })
  }
  return distinctFindings(checked)
}

/**
 * The signatures of the digest that the image's name gives. The expected repository must have signed provenance for
 * it: another statement, such as a scan, does not say that the repository published the image.
 */
export async function checkImageSignatures(context: Context, search: SignatureSearch, digest: string) {
  const { signer } = search
  const checked = await checkAttached(search, digest)
  const hasProvenance = () => checked.some(({ provenType }) => provenType === SLSA_PROVENANCE)
  if (signer && !hasProvenance()) checked.push(...(await checkStored(context, signer, digest)))
  const findings = distinctFindings(checked)
  if (signer && !hasProvenance()) {
    const missing = `neither the registry nor GitHub has provenance for this digest with a trusted signature by ${signer.name}`
    findings.push(
      finding('wrong', `${missing}; for a private repository, set GITHUB_TOKEN to a token that can read it`),
    )
  }
  return { findings, signedBy: hasProvenance() ? signer?.name : undefined }
}
