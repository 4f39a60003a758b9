import type { AnnouncedUpgrade } from '../../adapters/state/upgrades.js'
import { type ChainStatus, isAtRisk, isFullyKnown, type UpgradeStatus } from '../../model/formats/network.js'
import { imageLine, upgradeLabel, upgradeTiming, versionLine } from './upgrades-text.js'

const DAY_MS = 24 * 60 * 60 * 1000

/** What is new about one upgrade. */
export interface UpgradeNews {
  /** Holds no foreign text. Empty when nothing is new. */
  events: string[]
  /** Whether a person must act, so that it is sent at the level "failures_only" too. */
  needsAction: boolean
  entry: string
  /** What to remember once it is sent. */
  announced: AnnouncedUpgrade
}

export function upgradeKey({ recipe }: ChainStatus, { name, height }: UpgradeStatus): string {
  return JSON.stringify([recipe, name, height])
}

function changeLine(before: AnnouncedUpgrade, upgrade: UpgradeStatus): string {
  if (before.version === upgrade.version) return `the git tag moved from ${before.commit} to ${upgrade.commit}`
  return `before, the version was ${before.version ?? 'unknown'}`
}

export function upgradeNews(
  chain: ChainStatus,
  upgrade: UpgradeStatus,
  before: AnnouncedUpgrade | undefined,
  now: number,
): UpgradeNews {
  // An endpoint that hides the proposal's text gives another answer, although nothing has changed.
  const hasLostText = !isFullyKnown(chain) && upgrade.proposal === null && Boolean(before?.proposal)
  const differs = before !== undefined && (before.version !== upgrade.version || before.commit !== upgrade.commit)
  const hasChanged = differs && !hasLostText
  const wasReplaced = hasChanged && before.version !== null
  const kept = hasChanged ? undefined : before
  const isReady = upgrade.image === 'ready' && (hasChanged || !differs)
  const hasGotReady = isReady && !kept?.ready
  const hasGotAtRisk = isAtRisk(upgrade) && !kept?.atRisk

  const events: string[] = []
  if (!before) events.push('an upgrade is coming')
  if (hasChanged) events.push("an upgrade's tag changed")
  if (hasGotReady) events.push("an upgrade's image is ready")
  if (hasGotAtRisk) events.push('an upgrade is near and its image is not ready')

  const needsAction = hasGotAtRisk || wasReplaced || (events.length > 0 && upgrade.version === null)
  const lines = [`${needsAction ? '⚠️' : '🔔'} ${chain.recipe}: ${upgradeLabel(upgrade)}`, upgradeTiming(upgrade)]
  lines.push(imageLine(upgrade), versionLine(upgrade))
  if (hasChanged) lines.push(changeLine(before, upgrade))

  const { version, commit } = kept ?? upgrade
  const announced = {
    version,
    commit,
    proposal: upgrade.proposal ?? kept?.proposal,
    tagChanges: (before?.tagChanges ?? 0) + Number(wasReplaced),
    ready: isReady || kept?.ready === true,
    atRisk: hasGotAtRisk || kept?.atRisk === true,
    // Only the day is stored, so that an idle run rarely has anything to write.
    at: Math.floor(now / DAY_MS) * DAY_MS,
  }
  return { events, needsAction, entry: [...lines, ...upgrade.notes].join('\n'), announced }
}
