import { ChainbakeError } from '../../core/errors.js'
import {
  ATTESTED_DIGEST,
  type Descriptor,
  descriptorOf,
  digestOf,
  isAttestation,
  isImageManifest,
  type Manifest,
  MEDIA_TYPES,
  parseManifest,
} from './manifest.js'
import { PREDICATE_TYPE } from './statements.js'

export const ATTESTATION_ARTIFACT = 'application/vnd.docker.attestation.manifest.v1+json'
const NO_PLATFORM = { architecture: 'unknown', os: 'unknown' }
const EMPTY_JSON = Buffer.from('{}')

/** Where one platform's image is kept: in registries, or in an OCI layout. */
export interface ImageStore {
  /** The entries of the image's index. A bare manifest is one entry. */
  entries(): Promise<Descriptor[]>
  getManifest(digest: string): Promise<Manifest>
  putBlob(blob: Descriptor, bytes: Buffer): Promise<void>
  putManifest(manifest: Manifest): Promise<void>
  /** Stores the index that now stands for the image. */
  putIndex(index: Manifest): Promise<void>
}

export interface NewStatement {
  /** The image's names, as package URLs. */
  names: string[]
  predicateType: string
  predicate: object
}

function blobOf(mediaType: string, bytes: Buffer): Descriptor {
  return { mediaType, digest: digestOf(bytes), size: bytes.length }
}

function manifestOf(mediaType: string, fields: object): Manifest {
  const text = JSON.stringify({ schemaVersion: 2, mediaType, ...fields }, undefined, 2)
  return parseManifest(Buffer.from(text), 'the new manifest')
}

function statementBytes({ names, predicateType, predicate }: NewStatement, image: Descriptor): Buffer {
  const [algorithm = '', hex] = image.digest.split(':')
  const subject = names.map((name) => ({ name, digest: { [algorithm]: hex } }))
  return Buffer.from(JSON.stringify({ _type: 'https://in-toto.io/Statement/v1', predicateType, subject, predicate }))
}

/** In the older format an attestation looks like an image, whose config lists the statements as its layers. */
function configFor(layers: Descriptor[], isArtifact: boolean): { config: Descriptor; bytes: Buffer } {
  if (isArtifact) {
    const empty = blobOf('application/vnd.oci.empty.v1+json', EMPTY_JSON)
    return { config: { ...empty, data: EMPTY_JSON.toString('base64') }, bytes: EMPTY_JSON }
  }
  const rootfs = { type: 'layers', diff_ids: layers.map(({ digest }) => digest) }
  const bytes = Buffer.from(JSON.stringify({ ...NO_PLATFORM, config: {}, rootfs }))
  return { config: blobOf('application/vnd.oci.image.config.v1+json', bytes), bytes }
}

/** An attestation manifest with `layer` and the layers of `earlier`, whose format it keeps. Only its config is stored. */
async function prepareAttestation(
  store: ImageStore,
  { image, earlier, layer }: { image: Descriptor; earlier?: Descriptor; layer: Descriptor },
  ociArtifact: boolean,
): Promise<Manifest> {
  const found = earlier && (await store.getManifest(earlier.digest))
  const existing = found && isImageManifest(found) ? found.content : undefined
  const isArtifact = existing ? existing.subject !== undefined : ociArtifact
  const layers = [layer, ...(existing?.layers ?? [])]
  const { config, bytes } = configFor(layers, isArtifact)
  if (config.digest !== existing?.config.digest) await store.putBlob(config, bytes)
  if (!isArtifact) return manifestOf(MEDIA_TYPES.ociManifest, { config, layers })
  const subject = { mediaType: image.mediaType, digest: image.digest, size: image.size }
  return manifestOf(MEDIA_TYPES.ociManifest, { artifactType: ATTESTATION_ARTIFACT, config, layers, subject })
}

/** Adds an in-toto statement to an image of one platform, as BuildKit would have. Gives the digest of the new index. */
export async function attachStatement(
  store: ImageStore,
  statement: NewStatement,
  ociArtifact: boolean,
): Promise<string> {
  const entries = await store.entries()
  const image = entries.find((entry) => !isAttestation(entry))
  if (!image) throw new ChainbakeError('machine', 'the index that buildx wrote has no image')
  const earlier = entries.find(isAttestation)

  const bytes = statementBytes(statement, image)
  const annotations = { [PREDICATE_TYPE]: statement.predicateType }
  const layer = { ...blobOf('application/vnd.in-toto+json', bytes), annotations }
  const [attestation] = await Promise.all([
    prepareAttestation(store, { image, earlier, layer }, ociArtifact),
    store.putBlob(layer, bytes),
  ])
  await store.putManifest(attestation)

  const entry = {
    ...descriptorOf(attestation),
    annotations: { [ATTESTED_DIGEST]: image.digest, 'vnd.docker.reference.type': 'attestation-manifest' },
    platform: NO_PLATFORM,
  }
  const index = manifestOf(MEDIA_TYPES.ociIndex, { manifests: [image, entry] })
  await store.putIndex(index)
  return index.digest
}
