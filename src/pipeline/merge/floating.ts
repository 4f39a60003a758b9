import type { RegistryClient } from '../../adapters/registry/client.js'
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
  /** The floating tags that each tag read so far lays claim to. Docker Hub counts every read as a pull. */
  claims: Map<string, string[]>
}

export function versionOf(manifest: Manifest | undefined): string {
  return manifest?.content.annotations?.[IMAGE_KEYS.ref] ?? ''
}

const isHigher = (a: Manifest | undefined, b: Manifest) =>
  versionOf(a) !== '' && compareVersions(versionOf(a), versionOf(b)) > 0

/** The highest published version that has a claim to the tag, or else `ours`. */
async function rightfulHolder(client: RegistryClient, { repository, tag, ownTag, claims }: Floating, ours: Manifest) {
  // Tags of one image differ only in their version, so their names tell which are worth reading.
  const later = (await client.listTags(repository)).filter(
    (name) => !/^sha\d+-/.test(name) && compareVersions(name, ownTag) > 0,
  )
  let best = ours
  for (const name of later) {
    if (claims.get(name)?.includes(tag) === false) continue
    const manifest = await client.getManifest(withTag(repository, name))
    if (!manifest) continue
    const claimed = manifest.content.annotations?.[IMAGE_KEYS.floatingTags]?.split(',') ?? []
    claims.set(name, claimed)
    if (claimed.includes(tag) && isHigher(manifest, best)) best = manifest
  }
  return best
}

/** Moves the tag forwards to the version that should hold it. Gives that version's index, and whether it moved. */
export async function advanceTag(client: RegistryClient, floating: Floating, ours: Manifest) {
  const target = withTag(floating.repository, floating.tag)
  const rightful = await rightfulHolder(client, floating, ours)
  const held = await client.getManifest(target)
  if (held && (held.digest === rightful.digest || isHigher(held, rightful))) return { holder: held, moved: false }
  await client.putManifest(target, rightful)
  return { holder: rightful, moved: true }
}

/**
 * Registries have no compare-and-swap, so an overlapping merge may write between our read and our write. Each merge
 * therefore looks again once its own tag is there for the others to see, until it finds nothing to repair. The last
 * one to write is followed by its own look, which sees every finished version.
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
