import type { Platform } from '../../core/platform.js'
import type { Config } from '../../model/config/schema.js'
import type { Leg, PlannedImage } from '../../model/formats/plan.js'
import { legId } from './ids.js'

/** The most jobs in a GitHub Actions matrix. */
export const MAX_LEGS = 256
export const OVER_LEG_LIMIT = `one run holds at most ${MAX_LEGS} legs, so this version waits for the next run`

const HOSTED_RUNNERS = { 'linux/amd64': 'ubuntu-24.04', 'linux/arm64': 'ubuntu-24.04-arm' }

/** A platform without a runner of its own is cross-compiled on the amd64 one. */
export function runnerFor(platform: Platform, runners: Config['runners']): Leg['runner'] {
  const configured = runners[platform] ?? runners.default
  if (platform === 'linux/arm64') return configured ?? HOSTED_RUNNERS[platform]
  return configured ?? runners['linux/amd64'] ?? HOSTED_RUNNERS['linux/amd64']
}

export function legsOf(
  images: Pick<PlannedImage, 'id' | 'recipe' | 'version' | 'platforms'>[],
  runners: Config['runners'],
): Leg[] {
  const legs = new Map<string, Leg>()
  for (const { id: image, recipe, version, platforms } of images) {
    for (const platform of platforms) {
      const id = legId(recipe, version, platform)
      const leg = legs.get(id) ?? { id, recipe, version, platform, runner: runnerFor(platform, runners), images: [] }
      leg.images.push(image)
      legs.set(id, leg)
    }
  }
  return [...legs.values()]
}

interface VersionWithImages {
  recipe: { id: string }
  /** Goes before all others. */
  isUrgent?: boolean
  images: { platforms: Platform[] }[]
}

/**
 * The versions that fit in one matrix with all their legs. Each recipe's versions keep their order, and recipes take
 * turns, so that one chain's old versions never delay another chain's new release.
 */
export function withinLegLimit<Version extends VersionWithImages>(versions: Version[], limit = MAX_LEGS): Set<Version> {
  const counts = new Map<string, number>()
  const queue = versions.map((version) => {
    if (version.isUrgent) return { version, turn: -1 }
    const turn = counts.get(version.recipe.id) ?? 0
    counts.set(version.recipe.id, turn + 1)
    return { version, turn }
  })
  const fitting = new Set<Version>()
  let room = limit
  for (const { version } of queue.sort((a, b) => a.turn - b.turn)) {
    const platforms = new Set(version.images.flatMap((image) => image.platforms))
    room -= platforms.size
    if (room < 0) break
    fitting.add(version)
  }
  return fitting
}
