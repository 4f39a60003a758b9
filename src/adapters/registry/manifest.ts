import { createHash } from 'node:crypto'
import * as z from 'zod'
import { ChainbakeError } from '../../core/errors.js'
import { parseJson } from '../../core/json.js'
import { parsePlatform } from '../../core/platform.js'
import { DIGEST } from './reference.js'

export const MEDIA_TYPES = {
  ociIndex: 'application/vnd.oci.image.index.v1+json',
  ociManifest: 'application/vnd.oci.image.manifest.v1+json',
  dockerList: 'application/vnd.docker.distribution.manifest.list.v2+json',
  dockerManifest: 'application/vnd.docker.distribution.manifest.v2+json',
} as const

/** Set by BuildKit on an attestation's entry in an index: the digest of the manifest that it describes. */
export const ATTESTED_DIGEST = 'vnd.docker.reference.digest'

const annotations = z.record(z.string(), z.string()).nullish()
const strings = z.array(z.string()).nullish()

const imagePlatformSchema = z.looseObject({
  os: z.string().default('unknown'),
  architecture: z.string().default('unknown'),
  variant: z.string().optional(),
  'os.version': z.string().optional(),
})
export type ImagePlatform = z.infer<typeof imagePlatformSchema>

// Loose, so that a descriptor keeps the fields that we do not know when it is written again.
const descriptorSchema = z.looseObject({
  mediaType: z.string(),
  digest: z.string().regex(DIGEST),
  size: z.int().nonnegative(),
  artifactType: z.string().optional(),
  platform: imagePlatformSchema.optional(),
  urls: strings,
  annotations,
})
export type Descriptor = z.infer<typeof descriptorSchema>

const descriptors = z
  .array(descriptorSchema)
  .nullable()
  .transform((list) => list ?? [])
const common = {
  schemaVersion: z.literal(2),
  mediaType: z.string().optional(),
  artifactType: z.string().optional(),
  subject: descriptorSchema.optional(),
  annotations,
}
export const indexSchema = z.object({ ...common, manifests: descriptors })
export const imageManifestSchema = z.object({ ...common, config: descriptorSchema, layers: descriptors })

export type Index = z.infer<typeof indexSchema>
export type ImageManifest = z.infer<typeof imageManifestSchema>

/** A manifest or an index, with the exact bytes that give its digest. */
export interface Manifest<Content = Index | ImageManifest> {
  digest: string
  mediaType: string
  bytes: Buffer
  content: Content
}

export const imageConfigSchema = imagePlatformSchema.extend({
  config: z
    .looseObject({
      User: z.string().nullish(),
      WorkingDir: z.string().nullish(),
      Entrypoint: strings,
      Cmd: strings,
      Env: strings,
      Labels: annotations,
    })
    .nullish(),
})
export type ImageConfig = z.infer<typeof imageConfigSchema>

/** The digest of `bytes`, by the algorithm of `like`. */
export function digestOf(bytes: Buffer, like = 'sha256:'): string {
  const algorithm = like.slice(0, like.indexOf(':'))
  return `${algorithm}:${createHash(algorithm).update(bytes).digest('hex')}`
}

export function parseManifest(bytes: Buffer, name: string, digest = digestOf(bytes)): Manifest {
  const content = parseJson(bytes, z.union([indexSchema, imageManifestSchema]))
  if (!content) throw new ChainbakeError('registry', `${name} is not an OCI or Docker (schema 2) manifest or index`)
  const defaultType = 'manifests' in content ? MEDIA_TYPES.ociIndex : MEDIA_TYPES.ociManifest
  return { digest, mediaType: content.mediaType ?? defaultType, bytes, content }
}

export function isIndex(manifest: Manifest): manifest is Manifest<Index> {
  return 'manifests' in manifest.content
}

export function isImageManifest(manifest: Manifest): manifest is Manifest<ImageManifest> {
  return !isIndex(manifest)
}

export function descriptorOf({ mediaType, digest, bytes }: Manifest): Descriptor {
  return { mediaType, digest, size: bytes.length }
}

export function isAttestation({ annotations, platform }: Descriptor): boolean {
  return annotations?.[ATTESTED_DIGEST] !== undefined || platform?.os === 'unknown'
}

/** `linux/arm64` for arm64/v8 too. A platform that chainbake does not build keeps its spelling. */
export function platformName({ os, architecture, variant }: ImagePlatform): string {
  const name = [os, architecture, variant].filter(Boolean).join('/')
  return parsePlatform(name) ?? name
}

/** The blobs that the registry must hold, each once. One with `urls`, such as a Windows base layer, lives elsewhere. */
export function blobsOf(manifest: Manifest): Descriptor[] {
  if (!isImageManifest(manifest)) return []
  const { config, layers } = manifest.content
  return uniqueByDigest([config, ...layers].filter((blob) => !blob.urls?.length))
}

export function uniqueByDigest(descriptors: Descriptor[]): Descriptor[] {
  const byDigest = new Map(descriptors.map((descriptor) => [descriptor.digest, descriptor]))
  return [...byDigest.values()]
}
