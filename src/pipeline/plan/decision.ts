import { isAnotherCommit } from '../../adapters/registry/image.js'
import type { ImageFacts } from '../../adapters/state/images.js'
import type { Platform } from '../../core/platform.js'

const SHORT_COMMIT_LENGTH = 12

export const shortCommit = (commit: string) => commit.slice(0, SHORT_COMMIT_LENGTH)

export interface Wanted {
  version: string
  commit: string
  /** `fixed` is a tag or commit. A `moving` branch follows its head; `changed` files have no commit to go by. */
  nature: 'fixed' | 'moving' | 'changed'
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

function whyNeeded(found: ImageFacts | undefined, wanted: Wanted): string | undefined {
  if (!found) return 'not published'
  if (wanted.nature === 'changed') return 'the folder has uncommitted changes'
  if (isAnotherCommit(found.commit, wanted.commit)) return `the branch moved from ${shortCommit(found.commit ?? '')}`
  const missing = wanted.platforms.filter((platform) => !found.platforms.includes(platform))
  return missing.length > 0 ? `published without ${missing.join(', ')}` : undefined
}

/** Whether an image is to be built, and for which registries. One conflict stops it for all, lest they disagree. */
export function decide(wanted: Wanted, entries: RegistryEntry[]): Decision {
  for (const { registry, found } of entries) {
    if (!found || !isAnotherCommit(found.commit, wanted.commit)) continue
    if (found.ref !== undefined && found.ref !== wanted.version) {
      const reason = `${registry} holds a build of ${found.ref} under this tag; change [image].tag, or force the build to replace it`
      return { action: 'refuse', reason }
    }
    if (wanted.nature === 'fixed') {
      const [was, now] = [found.commit ?? '', wanted.commit].map(shortCommit)
      const reason = `the upstream tag moved: it names ${now}, but the image in ${registry} was built from ${was}; force the build to replace it`
      return { action: 'skip', moved: true, reason }
    }
  }
  const needing = entries.flatMap((entry) => {
    const why = whyNeeded(entry.found, wanted)
    return why ? [{ ...entry, why }] : []
  })
  if (needing.length === 0) return { action: 'skip', reason: 'already published' }
  const reasons = needing.map(({ registry, why }) => (needing.length < entries.length ? `${why} in ${registry}` : why))
  return {
    action: 'build',
    reason: [...new Set(reasons)].join('; '),
    registries: needing.map(({ registry }) => registry),
    publishedPlatforms: needing.flatMap(({ found }) => found?.platforms ?? []),
  }
}
