import type { RegistryClient } from '../../adapters/registry/client.js'
import { entriesOf, platformImage, platformsOf } from '../../adapters/registry/image.js'
import { blobsOf, type Descriptor, digestOf, platformName } from '../../adapters/registry/manifest.js'
import { formatReference, type Reference, withDigest } from '../../adapters/registry/reference.js'
import { layersOfKind, statementLayers } from '../../adapters/registry/statements.js'
import { IMAGE_KEYS } from '../../core/annotations.js'
import { ChainbakeError } from '../../core/errors.js'
import { parseJson } from '../../core/json.js'
import type { Platform } from '../../core/platform.js'
import type { AttestationSettings, PlannedImage } from '../../model/formats/plan.js'
import { specDigestOf } from '../../model/formats/record.js'
import { buildSpecSchema, withObservation } from '../../model/formats/spec.js'
import type { PushedRecord } from './records.js'

/** One platform of an image, as the registry really holds it. */
export interface Part {
  platform: Platform
  /** Of the platform's own manifest. */
  digest: string
  bytes: number
  labels: Record<string, string>
  /** What it adds to the index: its manifest and its attestations. */
  entries: Descriptor[]
  statements: Descriptor[]
}

/** An image's spec is the planned one, and what the leg observed. */
function isSpecOf({ specDigest, upstream }: PushedRecord, label: string): boolean {
  if (!upstream) return digestOf(Buffer.from(label)) === specDigest
  const spec = parseJson(label, buildSpecSchema)
  if (!spec || specDigestOf(withObservation(spec, undefined)) !== specDigest) return false
  return specDigestOf(withObservation(spec, upstream)) === digestOf(Buffer.from(label))
}

/** Reads what a leg pushed, and refuses it unless it is complete and is what the record says. */
export async function readPart(
  client: RegistryClient,
  repository: Reference,
  record: PushedRecord,
  wanted: AttestationSettings,
): Promise<Part> {
  const source = withDigest(repository, record.digest)
  const problem = (cause: string) => `${record.platform}: ${formatReference(source)} ${cause}; run that leg again`
  const pushed = await client.getManifest(source)
  if (!pushed)
    throw new ChainbakeError('registry', problem('is gone; a clean-up of untagged manifests may have deleted it'))
  const entries = await entriesOf(client, source, pushed)
  const listed = platformsOf(entries)
  const [entry] = listed
  if (entry?.platform !== record.platform || listed.length > 1) {
    const names = listed.map((each) => each.platform).join(', ')
    throw new ChainbakeError('build', problem(`holds ${names || 'no image'}`))
  }
  const { manifest, config } = await platformImage(client, source, entry.digest)
  if (platformName(config) !== record.platform) {
    throw new ChainbakeError('build', problem(`is really an image for ${platformName(config)}`))
  }

  const labels = config.config?.Labels ?? {}
  const spec = labels[IMAGE_KEYS.spec]
  if (spec !== undefined && !isSpecOf(record, spec)) {
    throw new ChainbakeError('build', problem('was built from another recipe, version or set of pins'))
  }

  const statements = await statementLayers(client, source, entries, entry.digest)
  for (const kind of ['sbom', 'provenance'] as const) {
    if (wanted[kind] && layersOfKind(statements, kind).length === 0) {
      throw new ChainbakeError('build', problem(`lacks its ${kind} attestation`))
    }
  }
  const layers = [...blobsOf(manifest), ...statements]
  const present = await Promise.all(layers.map(({ digest }) => client.hasBlob(source, digest)))
  const lost = layers[present.indexOf(false)]
  if (lost) throw new ChainbakeError('registry', problem(`has lost its blob ${lost.digest}`))

  const bytes = blobsOf(manifest).reduce((sum, { size }) => sum + size, 0)
  return { platform: record.platform, digest: entry.digest, bytes, labels, entries, statements }
}

/** The OCI labels that all platforms agree on, since registries show those of the index, and our own keys. */
export function indexAnnotations(image: PlannedImage, parts: Pick<Part, 'labels'>[]): Record<string, string> {
  const isOciLabel = (key: string) => /^org\.opencontainers\.image\.[\w.-]+$/.test(key)
  const isOnAllPlatforms = (key: string, value: string) => parts.every(({ labels }) => labels[key] === value)
  const labels = Object.entries(parts[0]?.labels ?? {})
  const shared = labels.filter(([key, value]) => isOciLabel(key) && isOnAllPlatforms(key, value))
  const own = [
    [IMAGE_KEYS.ref, image.version],
    [IMAGE_KEYS.commit, image.commit],
    [IMAGE_KEYS.floatingTags, image.floatingTags.map(bareTag).join(',')],
  ]
  return Object.fromEntries([...shared, ...own].filter(([, value]) => value))
}

/** `latest` of `gaia:latest`. */
export function bareTag(nameAndTag: string): string {
  return nameAndTag.slice(nameAndTag.lastIndexOf(':') + 1)
}
