import type { Context } from '../../core/context.js'
import { ChainbakeError, kindOf, messageOf } from '../../core/errors.js'
import { redact } from '../../core/secrets.js'
import type { Config } from '../../model/config/schema.js'
import type { RegistryClient } from '../registry/client.js'
import { type Descriptor, descriptorOf, type Manifest } from '../registry/manifest.js'
import { formatReference, type Reference } from '../registry/reference.js'
import { layersOfKind, readStatement } from '../registry/statements.js'
import { attachBundle, type SignedAttestation } from './attach.js'
import {
  type JobClaims,
  jobClaims,
  SigningUnavailable,
  signingObstacle,
  storeAttestation,
  workflowProvenance,
} from './github.js'
import { MAX_LOGGED_SBOM_BYTES, MAX_SBOM_BYTES, sbomPredicate, sizeOf, withoutFiles } from './sbom.js'
import { signStatement } from './sigstore.js'

export interface SignablePlatform {
  platform: string
  digest: string
  /** Hold the platform's own manifest. */
  entries: Descriptor[]
  statements: Descriptor[]
}

export interface Signable {
  /** Each holds the index by its digest. */
  repositories: Reference[]
  index: Manifest
  parts: SignablePlatform[]
  /** Sign only these digests, which an earlier run left. */
  only?: string[]
}

export interface SigningResult {
  /** What was signed. */
  notes: string[]
  /** Why signing is not possible here. */
  unavailable?: string
  /** What failed although signing is possible. */
  warnings: string[]
  /** The digests of the index and the platforms for which another try may help. */
  missing: string[]
}

/** Another try cannot help. */
class SbomTooLarge extends ChainbakeError {}

class RequiredSignatureMissing extends ChainbakeError {}

interface Signing extends Signable {
  client: RegistryClient
  settings: Config['attestations']
  result: SigningResult
}

/** Turns a failure into a warning, or with `sign = "required"` into the image's failure. */
function recordFailure(context: Context, signing: Signing, what: string, error: unknown, digests: string[]): void {
  context.signal.throwIfAborted()
  const { settings, result } = signing
  const message = redact(`${what}: ${messageOf(error)}`)
  if (error instanceof RequiredSignatureMissing) throw error
  if (settings.sign === 'required') {
    throw new RequiredSignatureMissing(kindOf(error), `${message} (attestations.sign is "required")`)
  }
  if (error instanceof SigningUnavailable) {
    result.unavailable = message
    return
  }
  result.warnings.push(message)
  if (!(error instanceof SbomTooLarge)) result.missing = [...new Set([...result.missing, ...digests])]
}

/** Stores a bundle in GitHub's API, and if the config asks for it in each registry. */
async function publishBundle(context: Context, signing: Signing, attestation: SignedAttestation): Promise<void> {
  const { subject, predicateType, bundle } = attestation
  const page = await storeAttestation(context, bundle)
  context.log.info(`Signed ${predicateType} for ${subject.digest}: ${page}`)
  if (!signing.settings.push_signatures) return
  for (const repository of signing.repositories) {
    try {
      await attachBundle(signing.client, repository, attestation)
    } catch (error) {
      const what = `A signature is not attached in ${formatReference(repository)}`
      recordFailure(context, signing, what, error, [subject.digest])
    }
  }
}

async function signProvenance(context: Context, signing: Signing, claims: JobClaims): Promise<void> {
  const { repositories, index } = signing
  const predicate = workflowProvenance(context.env, claims)
  const bundle = await signStatement(context, claims, { repositories, digest: index.digest, predicate })
  await publishBundle(context, signing, { subject: descriptorOf(index), predicateType: predicate.type, bundle })
}

async function signSbom(context: Context, signing: Signing, claims: JobClaims, part: SignablePlatform): Promise<void> {
  const { client, repositories, result } = signing
  const { digest } = part
  const [repository] = repositories
  const subject = part.entries.find((entry) => entry.digest === digest)
  const statement = repository && (await readStatement(client, repository, part.statements, 'sbom'))
  if (!subject || !statement) throw new ChainbakeError('registry', 'it is not in the image')

  const limit = claims.repository_visibility === 'public' ? MAX_LOGGED_SBOM_BYTES : MAX_SBOM_BYTES
  const complete = statement.predicate
  const sbom = sizeOf(complete) > limit ? withoutFiles(complete) : complete
  const size = sizeOf(sbom)
  if (size > MAX_SBOM_BYTES) throw new SbomTooLarge('other', 'it is larger than the 16 MiB that GitHub takes')
  const predicate = sbomPredicate(sbom)
  const bundle = await signStatement(context, claims, { repositories, digest, predicate }).catch((error) => {
    if (size <= limit) throw error
    const cause = `its ${(size / 1e6).toFixed(1)} MB are probably too large for Sigstore's public log`
    throw new SbomTooLarge('other', `${cause} (${messageOf(error)})`)
  })
  await publishBundle(context, signing, { subject, predicateType: predicate.type, bundle })
  if (sbom !== complete) {
    result.notes.push(`The SBOM of ${part.platform} is large, so its signed copy lists the packages but not the files`)
  }
}

/**
 * Signs provenance for the index, and the SBOM of each platform's manifest. With `sign = "required"`, it throws at the
 * first thing that it cannot sign.
 */
export async function signImage(
  context: Context,
  client: RegistryClient,
  settings: Config['attestations'],
  signable: Signable,
): Promise<SigningResult> {
  const result: SigningResult = { notes: [], warnings: [], missing: [] }
  if (settings.sign === 'off') return result
  const obstacle = signingObstacle(context.env)
  if (obstacle && settings.sign === 'auto') return { ...result, unavailable: `Not signed: ${obstacle}` }
  if (obstacle) throw new ChainbakeError('machine', `attestations.sign is "required", but ${obstacle}`)

  const signing = { ...signable, client, settings, result }
  const { index, parts, only } = signable
  const isWanted = (digest: string) => only?.includes(digest) ?? true
  const withSbom = parts.filter(
    ({ digest, statements }) => isWanted(digest) && layersOfKind(statements, 'sbom').length > 0,
  )
  let claims: JobClaims
  try {
    claims = await jobClaims(context)
    if (isWanted(index.digest)) await signProvenance(context, signing, claims)
  } catch (error) {
    const digests = [index.digest, ...withSbom.map(({ digest }) => digest)]
    recordFailure(context, signing, 'Not signed', error, digests.filter(isWanted))
    return result
  }

  let signedSboms = 0
  for (const part of withSbom) {
    try {
      await signSbom(context, signing, claims, part)
      signedSboms++
    } catch (error) {
      recordFailure(context, signing, `The SBOM of ${part.platform} is not signed`, error, [part.digest])
    }
  }
  if (!only) result.notes.unshift(`Signed: provenance and ${signedSboms} of ${parts.length} platforms' SBOMs`)
  return result
}
