import type { RegistryClient } from '../registry/client.js'
import { type Descriptor, digestOf, MEDIA_TYPES, parseManifest } from '../registry/manifest.js'
import type { Reference } from '../registry/reference.js'
import { putReferrer } from '../registry/referrers.js'

export interface SignedAttestation {
  subject: Descriptor
  predicateType: string
  bundle: { mediaType: string }
}

/** Stores a Sigstore bundle as a referrer, laid out as cosign and `gh attestation verify --bundle-from-oci` read it. */
export async function attachBundle(
  client: RegistryClient,
  repository: Reference,
  { subject, predicateType, bundle }: SignedAttestation,
): Promise<void> {
  const upload = async (mediaType: string, value: object): Promise<Descriptor> => {
    const bytes = Buffer.from(JSON.stringify(value))
    const blob = { mediaType, digest: digestOf(bytes), size: bytes.length }
    if (!(await client.hasBlob(repository, blob.digest))) await client.putBlob(repository, blob, bytes)
    return blob
  }
  const manifest = {
    schemaVersion: 2,
    mediaType: MEDIA_TYPES.ociManifest,
    artifactType: bundle.mediaType,
    config: await upload('application/vnd.oci.empty.v1+json', {}),
    layers: [await upload(bundle.mediaType, bundle)],
    subject: { mediaType: subject.mediaType, digest: subject.digest, size: subject.size },
    annotations: { 'dev.sigstore.bundle.content': 'dsse-envelope', 'dev.sigstore.bundle.predicateType': predicateType },
  }
  await putReferrer(
    client,
    repository,
    subject.digest,
    parseManifest(Buffer.from(JSON.stringify(manifest)), 'a bundle'),
  )
}
