import type { RegistryClient } from '../../adapters/registry/client.js'
import { AccessDenied } from '../../adapters/registry/errors.js'
import type { Manifest } from '../../adapters/registry/manifest.js'
import { formatReference, type Reference, withTag } from '../../adapters/registry/reference.js'
import { IMAGE_KEYS } from '../../core/annotations.js'
import { ChainbakeError } from '../../core/errors.js'
import { compareVersions } from '../../model/version/order.js'

const MAX_REPAIRS = 5

/** A floating tag, and the own tag of the version that is being published. */
export interface Floating {
  repository: Reference
  tag: string
  ownTag: string
  /** Retracted versions, which may hold no floating tag although they are higher. */
  supersedes: string[]
  /** For each tag read so far, the floating tags that it may hold. Docker Hub counts every read as a pull. */
  claims: Map<string, string[]>
  /** Called when the login may not list tags. The floating tag is then compared only with its present holder. */
  onListDenied(error: AccessDenied): void
}

export function versionOf(manifest: Manifest | undefined): string {
  return manifest?.content.annotations?.[IMAGE_KEYS.ref] ?? ''
}

function isHigher(manifest: Manifest, other: Manifest, { supersedes }: Floating): boolean {
  const version = versionOf(manifest)
  if (version === '' || supersedes.includes(version)) return false
  return compareVersions(version, versionOf(other)) > 0
}

async function listTagsIfAllowed(client: RegistryClient, { repository, onListDenied }: Floating): Promise<string[]> {
  try {
    return await client.listTags(repository)
  } catch (error) {
    if (!(error instanceof AccessDenied)) throw error
    onListDenied(error)
    return []
  }
}

/** The highest published version that may hold the tag, or else `ours`. */
async function highestCandidate(client: RegistryClient, floating: Floating, ours: Manifest) {
  const { repository, tag, ownTag, claims } = floating
  // Tags of one image differ only in their version, so their names tell which are worth reading.
  const tags = await listTagsIfAllowed(client, floating)
  const later = tags.filter((name) => !/^sha\d+-/.test(name) && compareVersions(name, ownTag) > 0)
  let best = ours
  for (const name of later) {
    if (claims.get(name)?.includes(tag) === false) continue
    const manifest = await client.getManifest(withTag(repository, name))
    if (!manifest) continue
    const claimed = manifest.content.annotations?.[IMAGE_KEYS.floatingTags]?.split(',') ?? []
    claims.set(name, claimed)
    if (claimed.includes(tag) && isHigher(manifest, best, floating)) best = manifest
  }
  return best
}

/** Moves the tag forwards to the version that should hold it. Gives that version's index, and whether it moved. */
export async function advanceTag(client: RegistryClient, floating: Floating, ours: Manifest) {
  const target = withTag(floating.repository, floating.tag)
  const highest = await highestCandidate(client, floating, ours)
  const current = await client.getManifest(target)
  if (current && (current.digest === highest.digest || isHigher(current, highest, floating)))
    return { holder: current, moved: false }
  await client.putManifest(target, highest)
  return { holder: highest, moved: true }
}

/**
 * Registries have no compare-and-swap, so an overlapping merge may write between our read and our write. Each merge
 * therefore checks again after it has written its own tag, until it finds nothing to fix. The merge that writes last
 * also checks last, and that check sees every finished version.
 */
export async function settleTag(client: RegistryClient, floating: Floating, ours: Manifest): Promise<Manifest> {
  for (let repairs = 0; repairs < MAX_REPAIRS; repairs++) {
    // Another merge of the same version may have replaced ours.
    const own = (await client.getManifest(withTag(floating.repository, floating.ownTag))) ?? ours
    const { holder, moved } = await advanceTag(client, floating, own)
    if (!moved) return holder
  }
  const name = formatReference(withTag(floating.repository, floating.tag))
  throw new ChainbakeError('registry', `${name} keeps changing`)
}
