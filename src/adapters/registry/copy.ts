import { createReadStream, createWriteStream } from 'node:fs'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import pLimit from 'p-limit'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import { ATTESTATION_ARTIFACT } from './attach.js'
import type { RegistryClient } from './client.js'
import { requireManifest } from './image.js'
import {
  ATTESTED_DIGEST,
  blobsOf,
  type Descriptor,
  isImageManifest,
  isIndex,
  type Manifest,
  parseManifest,
} from './manifest.js'
import { formatReference, type Reference, withDigest, withTag } from './reference.js'
import { fallbackTag, putReferrer, referrersOf } from './referrers.js'

const BLOBS_AT_ONCE = 3
const MAX_MANIFESTS = 2000
/** cosign keeps signatures, attestations and SBOMs under the fallback tag with these endings. */
const COSIGN_SUFFIXES = ['.sig', '.att', '.sbom']

export interface Copied {
  manifests: number
  /** Referrers and cosign tags. */
  attachments: number
  /** Of the blobs that the target lacked and could not link to. */
  bytes: number
}

/**
 * Copies manifests by digest, with all that they hold and all that refers to any part of them.
 * Each manifest is written after its parts, so the target holds nothing incomplete even if the copy stops.
 */
export async function copyManifests(
  context: Context,
  client: RegistryClient,
  { from, to, digests }: { from: Reference; to: Reference; digests: string[] },
): Promise<Copied> {
  const copied: Copied = { manifests: 0, attachments: 0, bytes: 0 }
  if (from.host === to.host && from.repository === to.repository) return copied
  const limit = pLimit(BLOBS_AT_ONCE)
  const seen = new Set<string>()
  const listed = new Set<string>()
  const attested = new Set<string | undefined>()

  async function copyBlob(blob: Descriptor): Promise<void> {
    if (await client.hasBlob(to, blob.digest)) return
    if (from.host === to.host && (await client.mountBlob(to, blob.digest, from))) return
    context.log.progress(`Copying ${blob.digest} (${blob.size} bytes)`)
    // Through a file, so that the blob is checked before it is sent, and either half can be retried alone.
    await withTemporaryFolder(context, async (folder) => {
      const path = join(folder, 'blob')
      await client.readBlob(from, blob, (body) => pipeline(body, createWriteStream(path)))
      await client.putBlob(to, blob, () => createReadStream(path))
    })
    copied.bytes += blob.size
  }

  async function copyTree(manifest: Manifest): Promise<void> {
    if (seen.has(manifest.digest)) return
    seen.add(manifest.digest)
    copied.manifests++
    if (copied.manifests > MAX_MANIFESTS) {
      throw new ChainbakeError('registry', `${formatReference(from)} is made of more than ${MAX_MANIFESTS} manifests`)
    }
    const entries = isIndex(manifest) ? manifest.content.manifests : []
    for (const { annotations } of entries) attested.add(annotations?.[ATTESTED_DIGEST])
    await copyEach(entries.map(({ digest }) => digest))
    const results = await Promise.allSettled(blobsOf(manifest).map((blob) => limit(copyBlob, blob)))
    for (const result of results) if (result.status === 'rejected') throw result.reason
    await client.putManifest(withDigest(to, manifest.digest), manifest)
    await copyAttachments(manifest.digest)
  }

  async function copyEach(parts: string[]): Promise<void> {
    for (const digest of parts) listed.add(digest)
    for (const digest of parts) await copyTree(await requireManifest(client, withDigest(from, digest)))
  }

  async function copyAttachments(subject: string): Promise<void> {
    for (const entry of await referrersOf(client, from, subject)) {
      // BuildKit's attestations are referrers too. The index leads to them, so they need no fallback tag in the target.
      if (listed.has(entry.digest)) continue
      // One that the index does not list was replaced, or belongs to another build of the same manifest.
      if (entry.artifactType === ATTESTATION_ARTIFACT && attested.has(subject)) continue
      // A fallback list is not updated when a referrer is deleted.
      const referrer = await client.getManifest(withDigest(from, entry.digest))
      if (!referrer) continue
      await copyTree(referrer)
      await putReferrer(client, to, subject, referrer)
      copied.attachments++
    }
    for (const suffix of COSIGN_SUFFIXES) await copyCosignTag(fallbackTag(subject) + suffix)
  }

  async function copyCosignTag(tag: string): Promise<void> {
    // Docker Hub counts a GET as a pull, but not a HEAD.
    if (!(await client.headManifest(withTag(from, tag)))) return
    const attached = await client.getManifest(withTag(from, tag))
    if (!attached) return
    await copyTree(attached)
    const existing = await client.getManifest(withTag(to, tag))
    await client.putManifest(withTag(to, tag), joinLayers(existing, attached))
    copied.attachments++
  }

  await copyEach(digests)
  return copied
}

/** cosign keeps one signature in each layer, and those that only the target has must not be lost. */
function joinLayers(existing: Manifest | undefined, added: Manifest): Manifest {
  if (!existing || !isImageManifest(existing) || !isImageManifest(added)) return added
  const known = new Set(added.content.layers.map((layer) => JSON.stringify(layer)))
  const own = existing.content.layers.filter((layer) => !known.has(JSON.stringify(layer)))
  if (own.length === 0) return added
  const joined = { ...added.content, layers: [...own, ...added.content.layers] }
  return parseManifest(Buffer.from(JSON.stringify(joined)), 'the joined signatures')
}
