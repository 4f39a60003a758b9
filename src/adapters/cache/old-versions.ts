import * as z from 'zod'
import { parseJson } from '../../core/json.js'
import type { RegistryClient } from '../registry/client.js'
import { isImageManifest, type Manifest } from '../registry/manifest.js'
import { DIGEST } from '../registry/reference.js'

const HOUR_MS = 60 * 60 * 1000
/** The time limit of a build job. Until then, a leg that started from a replaced cache may still read it. */
const READ_FOR_MS = 3 * HOUR_MS
/** A chain may release on two toolchains for a while: one for its testnet, and one for its mainnet. */
const UNUSED_TOOLCHAIN_MS = 90 * 24 * HOUR_MS
const MAX_REPLACED = 100

/** The annotation that makes a manifest one of our caches. Nothing without it is ever deleted. */
export const CACHE_MARK = 'chainbake.cache'

const markSchema = z.object({
  scope: z.string(),
  recipe: z.string(),
  platform: z.string(),
  savedAt: z.number(),
  /** The earlier caches of this scope that are not deleted yet. A registry cannot list them, as they have no tag. */
  replaced: z.array(z.object({ digest: z.string().regex(DIGEST), at: z.number() })),
})
export type CacheMark = z.infer<typeof markSchema>
export type CacheOwner = Pick<CacheMark, 'recipe' | 'platform'>

export function markOf(manifest: Manifest | undefined): CacheMark | undefined {
  if (!manifest || !isImageManifest(manifest)) return undefined
  return parseJson(manifest.content.annotations?.[CACHE_MARK] ?? '', markSchema)
}

/** The mark of the cache that replaces `previous`, and the digests that are old enough to delete after that. */
export function succession(owner: CacheOwner, scope: string, previous: Manifest | undefined) {
  const now = Date.now()
  const earlier = markOf(previous)?.replaced ?? []
  const due = earlier.filter(({ at }) => now - at > READ_FOR_MS)
  const replaced = earlier.filter((entry) => !due.includes(entry))
  if (previous) replaced.push({ digest: previous.digest, at: now })
  const mark: CacheMark = { ...owner, scope, savedAt: now, replaced: replaced.slice(-MAX_REPLACED) }
  return { mark, due: due.map(({ digest }) => digest) }
}

interface CacheRepository {
  client: RegistryClient
  repository: string
}

/** Only manifests are deleted, never blobs: later caches share them. */
async function deleteCaches({ client, repository }: CacheRepository, scope: string, digests: string[]): Promise<void> {
  for (const digest of digests) {
    const reference = `${repository}@${digest}`
    const mark = markOf(await client.getManifest(reference))
    if (mark?.scope === scope) await client.deleteManifest(reference)
  }
}

/** Deletes the `due` versions of a cache that was just saved, and the caches of toolchains that its recipe has left. */
export async function deleteOldVersions(place: CacheRepository, saved: CacheMark, due: string[]): Promise<void> {
  const { client, repository } = place
  await deleteCaches(place, saved.scope, due)

  // A scope starts with its recipe and platform, and the platform with this.
  const [prefix] = saved.scope.split('-linux-')
  for (const tag of await client.listTags(repository)) {
    if (tag === saved.scope || !tag.startsWith(`${prefix}-linux-`)) continue
    const manifest = await client.getManifest(`${repository}:${tag}`)
    const mark = markOf(manifest)
    if (!manifest || mark?.scope !== tag) continue
    const isSameOwner = mark.recipe === saved.recipe && mark.platform === saved.platform
    if (!isSameOwner || saved.savedAt - mark.savedAt < UNUSED_TOOLCHAIN_MS) continue
    await deleteCaches(place, tag, [...mark.replaced.map(({ digest }) => digest), manifest.digest])
  }
}
