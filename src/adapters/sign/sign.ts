import type { Context } from '../../core/context.js'
import { ChainbakeError, kindOf, messageOf } from '../../core/errors.js'
import { redact } from '../../core/secrets.js'
import type { Config } from '../../model/config/schema.js'
import type { RegistryClient } from '../registry/client.js'
import { type Descriptor, descriptorOf, type Manifest } from '../registry/manifest.js'
import { formatReference, type Reference } from '../registry/reference.js'
import { readStatement } from '../registry/statements.js'
import { attachBundle, type SignedAttestation } from './attach.js'
import { jobClaims, type Predicate, signingObstacle, storeAttestation, workflowProvenance } from './github.js'
import { signStatement } from './sigstore.js'

/** GitHub's limit. */
const MAX_SBOM_BYTES = 16 * 1024 * 1024

export interface Signable {
  /** Each holds the index by its digest. */
  repositories: Reference[]
  index: Manifest
  parts: { platform: string; digest: string; entries: Descriptor[]; statements: Descriptor[] }[]
}

async function sbomPredicate(client: RegistryClient, [repository]: Reference[], statements: Descriptor[]) {
  const sbom = repository && (await readStatement(client, repository, statements, 'sbom'))?.predicate
  if (!sbom) return undefined
  if (Buffer.byteLength(JSON.stringify(sbom)) > MAX_SBOM_BYTES) {
    throw new ChainbakeError('other', 'it is larger than the 16 MiB that GitHub takes')
  }
  return { type: `https://spdx.dev/Document/v${String(sbom.spdxVersion).replace('SPDX-', '')}`, content: sbom }
}

/**
 * Signs provenance for the index, and the SBOM of each platform's manifest. Gives notes on what was and was not signed;
 * with `sign = "required"` it throws instead of going on.
 */
export async function signImage(
  context: Context,
  client: RegistryClient,
  settings: Config['attestations'],
  { repositories, index, parts }: Signable,
): Promise<string[]> {
  if (settings.sign === 'off') return []
  const notes: string[] = []
  const obstacle = signingObstacle(context.env)
  if (obstacle && settings.sign === 'auto') return [`Not signed: ${obstacle}`]
  if (obstacle) throw new ChainbakeError('machine', `attestations.sign is "required", but ${obstacle}`)

  async function attempt<T>(failure: string, work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work()
    } catch (error) {
      context.signal.throwIfAborted()
      const message = redact(`${failure}: ${messageOf(error)}`)
      if (settings.sign === 'required')
        throw new ChainbakeError(kindOf(error), `${message} (attestations.sign is "required")`)
      notes.push(message)
      return undefined
    }
  }

  const claims = await attempt('Not signed', () => jobClaims(context))
  if (!claims) return notes
  const sign = async (subject: Descriptor, predicate: Predicate): Promise<SignedAttestation> => {
    const bundle = await signStatement(context, claims, { repositories, digest: subject.digest, predicate })
    context.log.info(`Signed ${predicate.type} for ${subject.digest}: ${await storeAttestation(context, bundle)}`)
    return { subject, predicateType: predicate.type, bundle }
  }

  const provenance = await attempt('Not signed', () =>
    sign(descriptorOf(index), workflowProvenance(context.env, claims)),
  )
  if (!provenance) return notes
  const signed = [provenance]
  for (const { platform, digest, entries, statements } of parts) {
    await attempt(`The SBOM of ${platform} is not signed`, async () => {
      const subject = entries.find((entry) => entry.digest === digest)
      const predicate = await sbomPredicate(client, repositories, statements)
      if (subject && predicate) signed.push(await sign(subject, predicate))
    })
  }
  for (const repository of settings.push_signatures ? repositories : []) {
    await attempt(`The signatures are not attached in ${formatReference(repository)}`, async () => {
      for (const attestation of signed) await attachBundle(client, repository, attestation)
    })
  }
  return [`Signed: provenance and ${signed.length - 1} of ${parts.length} platforms' SBOMs`, ...notes]
}
