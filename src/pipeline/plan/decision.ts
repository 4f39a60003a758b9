import { isAnotherCommit } from '../../adapters/registry/image.js'
import type { ImageFacts } from '../../adapters/state/images.js'
import { unique } from '../../core/lists.js'
import type { Platform } from '../../core/platform.js'

const SHORT_COMMIT_LENGTH = 12

export const shortCommit = (commit: string) => commit.slice(0, SHORT_COMMIT_LENGTH)

/** What a ref names. */
export interface ResolvedRef {
  version: string
  commit: string
  /** `fixed` is a tag or commit. A `moving` branch follows its head; `changed` files have no commit to compare. */
  nature: 'fixed' | 'moving' | 'changed'
}

export interface WantedBuild extends ResolvedRef {
  platforms: Platform[]
}

/** What a registry holds under the image's own tag. */
export interface RegistryEntry {
  registry: string
  found: ImageFacts | undefined
}

export type Decision =
  | { action: 'build'; reason: string; registries: string[]; publishedPlatforms: string[] }
  | { action: 'skip'; reason: string; moved?: true }
  | { action: 'refuse'; reason: string }

function whyNeeded(found: ImageFacts | undefined, wanted: WantedBuild): string | undefined {
  if (!found) return 'not published'
  if (wanted.nature === 'changed') return 'the folder has uncommitted changes'
  if (isAnotherCommit(found.commit, wanted.commit)) return `the branch moved from ${shortCommit(found.commit ?? '')}`
  const missing = wanted.platforms.filter((platform) => !found.platforms.includes(platform))
  return missing.length > 0 ? `published without ${missing.join(', ')}` : undefined
}

/** The decision when a registry has this tag from another commit, which only a branch may replace. */
function conflictWith({ registry, found }: RegistryEntry, wanted: WantedBuild): Decision | undefined {
  if (!found || !isAnotherCommit(found.commit, wanted.commit)) return undefined
  if (found.ref !== undefined && found.ref !== wanted.version) {
    const reason = `${registry} holds a build of ${found.ref} under this tag; change [image].tag, or force the build to replace it`
    return { action: 'refuse', reason }
  }
  if (wanted.nature !== 'fixed') return undefined
  const before = shortCommit(found.commit ?? '')
  const now = shortCommit(wanted.commit)
  const reason = `the upstream tag moved: it names ${now}, but the image in ${registry} was built from ${before}; force the build to replace it`
  return { action: 'skip', moved: true, reason }
}

/** Whether to build an image, and for which registries. One conflict stops it for all, so that they never differ. */
export function decide(wanted: WantedBuild, entries: RegistryEntry[]): Decision {
  for (const entry of entries) {
    const conflict = conflictWith(entry, wanted)
    if (conflict) return conflict
  }
  const needing = entries.flatMap((entry) => {
    const why = whyNeeded(entry.found, wanted)
    return why ? [{ ...entry, why }] : []
  })
  if (needing.length === 0) return { action: 'skip', reason: 'already published' }
  const allNeedIt = needing.length === entries.length
  const reasons = needing.map(({ registry, why }) => (allNeedIt ? why : `${why} in ${registry}`))
  return {
    action: 'build',
    reason: unique(reasons).join('; '),
    registries: needing.map(({ registry }) => registry),
    publishedPlatforms: needing.flatMap(({ found }) => found?.platforms ?? []),
  }
}
