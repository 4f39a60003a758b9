import { compareNumbers, hasPrereleaseWord } from '../version/order.js'
import { parseVersion } from '../version/parse.js'
import { isAfterRunning, numbersIn, startsWith, type TagChoices, type UpgradeTag } from './upgrade-tag.js'

/** The newest pre-release of an upgrade whose own release is not tagged yet. A guess, so it is never published. */
export function releaseCandidateOf(planName: string, found: UpgradeTag, choices: TagChoices): string | undefined {
  if (found.tag !== undefined) return undefined
  const mentioned = found.candidates.map((name) => parseVersion(name)?.numbers)
  const lines = mentioned.length > 0 ? mentioned : [numbersIn(planName)]
  const { releases } = choices
  const isReleased = (numbers: bigint[]) =>
    releases.some(({ stable, version }) => stable && compareNumbers(version.numbers, numbers) === 0)

  const candidate = releases.find(({ stable, version }) => {
    if (stable || !hasPrereleaseWord(version.suffix) || !isAfterRunning(version, choices)) return false
    return lines.some((line) => line && startsWith(version, line)) && !isReleased(version.numbers)
  })
  return candidate?.name
}
