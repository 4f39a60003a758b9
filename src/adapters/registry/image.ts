import { IMAGE_KEYS } from '../../core/annotations.js'
import { ChainbakeError } from '../../core/errors.js'
import { parseJson } from '../../core/json.js'
import type { RegistryClient } from './client.js'
import {
  type Descriptor,
  descriptorOf,
  type ImageConfig,
  type ImageManifest,
  imageConfigSchema,
  isAttestation,
  isImageManifest,
  isIndex,
  type Manifest,
  platformName,
} from './manifest.js'
import { formatReference, type ReferenceLike, toReference, withDigest } from './reference.js'

export interface ImageDescription {
  digest: string
  annotations: Record<string, string>
  /** Without attestation entries. */
  platforms: { platform: string; digest: string }[]
}

/** One platform's manifest and config. */
export interface PlatformImage {
  manifest: Manifest<ImageManifest>
  config: ImageConfig
}

export async function requireManifest(client: RegistryClient, reference: ReferenceLike): Promise<Manifest> {
  const manifest = await client.getManifest(reference)
  if (manifest) return manifest
  throw new ChainbakeError('registry', `${formatReference(toReference(reference))} is not in the registry`)
}

async function configOf(client: RegistryClient, repository: ReferenceLike, manifest: Manifest): Promise<PlatformImage> {
  if (isImageManifest(manifest)) {
    const config = parseJson(await client.getBlob(repository, manifest.content.config), imageConfigSchema)
    if (config) return { manifest, config }
  }
  const name = formatReference(withDigest(repository, manifest.digest))
  throw new ChainbakeError('registry', `${name} is not the image of one platform`)
}

export async function platformImage(
  client: RegistryClient,
  repository: ReferenceLike,
  digest: string,
): Promise<PlatformImage> {
  return configOf(client, repository, await requireManifest(client, withDigest(repository, digest)))
}

/** The entries of an index. A bare manifest is one entry, with the platform of its config. */
export async function entriesOf(
  client: RegistryClient,
  repository: ReferenceLike,
  manifest: Manifest,
): Promise<Descriptor[]> {
  if (isIndex(manifest)) return manifest.content.manifests
  const { config } = await configOf(client, repository, manifest)
  const { os, architecture, variant } = config
  const platform = { architecture, os, variant, 'os.version': config['os.version'] }
  return [{ ...descriptorOf(manifest), platform }]
}

export function platformsOf(entries: Descriptor[]): ImageDescription['platforms'] {
  const platforms: ImageDescription['platforms'] = []
  for (const entry of entries) {
    if (!entry.platform || isAttestation(entry)) continue
    platforms.push({ platform: platformName(entry.platform), digest: entry.digest })
  }
  return platforms
}

/** Undefined only when the registry says that there is no such image. */
export async function describeImage(
  client: RegistryClient,
  reference: ReferenceLike,
): Promise<ImageDescription | undefined> {
  const manifest = await client.getManifest(reference)
  if (!manifest) return undefined
  const platforms = platformsOf(await entriesOf(client, reference, manifest))
  return { digest: manifest.digest, annotations: manifest.content.annotations ?? {}, platforms }
}

/** The upstream commit that a published image claims. Another tool's image may have it only as a label. */
export async function publishedCommit(
  client: RegistryClient,
  repository: ReferenceLike,
  { annotations, platforms }: ImageDescription,
): Promise<string | undefined> {
  const annotated = annotations[IMAGE_KEYS.commit] ?? annotations[IMAGE_KEYS.revision]
  const sample = platforms.find(({ platform }) => platform.startsWith('linux/'))
  if (annotated !== undefined || !sample) return annotated
  const { config } = await platformImage(client, repository, sample.digest)
  return config.config?.Labels?.[IMAGE_KEYS.revision]
}

/** Another tool's image may record an abbreviated commit, or something that is not a commit. */
export function isAnotherCommit(published: string | undefined, wanted: string): boolean {
  return published !== undefined && /^[0-9a-f]{7,}$/.test(published) && !wanted.startsWith(published)
}
