import type { RegistryClient } from '../../adapters/registry/client.js'
import { blobsOf } from '../../adapters/registry/manifest.js'
import { type Reference, withDigest, withTag } from '../../adapters/registry/reference.js'
import { fallbackTag, referrersOf } from '../../adapters/registry/referrers.js'

const BUNDLE_TYPE = 'application/vnd.dev.sigstore.bundle'
const MAX_REFERRERS = 100
const COSIGN_TAGS = { sig: 'signature', att: 'attestation' }

export interface AttachedSignatures {
  bundles: Buffer[]
  /** One sentence for each thing that is there and was not checked. */
  unchecked: string[]
}

/** The signatures that the registry holds for one manifest or index. */
export async function attachedSignatures(
  client: RegistryClient,
  repository: Reference,
  digest: string,
): Promise<AttachedSignatures> {
  const bundles: Buffer[] = []
  const unchecked: string[] = []
  const entries = await referrersOf(client, repository, digest)
  const reading = entries.slice(0, MAX_REFERRERS).map(async (entry) => ({
    entry,
    referrer: await client.getManifest(withDigest(repository, entry.digest)),
  }))
  for (const { entry, referrer } of await Promise.all(reading)) {
    const blob = referrer && blobsOf(referrer).find(({ mediaType }) => mediaType.startsWith(BUNDLE_TYPE))
    const type = referrer?.content.artifactType ?? entry.artifactType ?? ''
    if (blob) bundles.push(await client.getBlob(repository, blob))
    else if (/cosign|notary|signature/.test(type))
      unchecked.push(`a signature (${type}) is attached; it was not checked`)
  }
  if (entries.length > MAX_REFERRERS) unchecked.push(`only ${MAX_REFERRERS} of ${entries.length} attachments were read`)

  for (const [suffix, name] of Object.entries(COSIGN_TAGS)) {
    const tag = withTag(repository, `${fallbackTag(digest)}.${suffix}`)
    if (await client.headManifest(tag)) unchecked.push(`a cosign ${name} is attached; it was not checked`)
  }
  return { bundles, unchecked }
}
