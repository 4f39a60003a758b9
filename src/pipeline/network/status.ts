import { type NetworkReading, readNetwork } from '../../adapters/node/network.js'
import type { ProposedUpgrade } from '../../adapters/node/proposals.js'
import type { Context } from '../../core/context.js'
import { kindOf, messageOf } from '../../core/errors.js'
import { redact } from '../../core/secrets.js'
import type { ChainStatus, UpgradeStatus } from '../../model/formats/network.js'
import type { FollowingRecipe } from '../../model/network/following.js'
import { releaseCandidateOf } from '../../model/network/release-candidate.js'
import { laterPatches, runningRelease } from '../../model/network/running-tag.js'
import { type TagChoices, upgradeTag } from '../../model/network/upgrade-tag.js'
import { comparePrecedence } from '../../model/version/order.js'
import { releasesAmong } from '../../model/version/select.js'

const HOUR_MS = 60 * 60 * 1000
const DEFAULT_WARN_HOURS = 24
/** Only to judge whether a height is near when the block time is unknown. Few chains are faster. */
const SHORT_BLOCK_TIME_MS = 1000
const LAST_DATE_MS = Date.UTC(9999, 0)
/** Anyone can submit proposals, and each may cause a build and a message. */
const MAX_IN_VOTING = 10
/** Longer than any folder name that cosmovisor could make. */
const MAX_NAME_LENGTH = 300
const MAX_REPORTED_LENGTH = 100

const isoTime = (ms: number) => `${new Date(ms).toISOString().slice(0, 19)}Z`

function upgradeStatus(
  recipe: FollowingRecipe,
  reading: NetworkReading,
  choices: TagChoices,
  upgrade: ProposedUpgrade,
): UpgradeStatus {
  const { latest, blockTimeMs } = reading
  const status = upgrade === reading.scheduled ? 'scheduled' : 'voting'
  const blocksLeft = Math.max(upgrade.height - latest.height, 0)
  const time = latest.time + blocksLeft * (blockTimeMs ?? SHORT_BLOCK_TIME_MS)
  const hasEstimate = blockTimeMs !== undefined && time < LAST_DATE_MS
  const found = upgradeTag(upgrade, choices)
  const { tag, reason, candidates } = found

  const notes: string[] = []
  const release = choices.releases.find(({ name }) => name === tag)
  const [patch] = release ? laterPatches(release, choices.releases) : []
  if (patch) notes.push(`${patch.name} is a later patch; if the chain's team asks for it, name it in network.upgrades`)
  if (release && choices.running && comparePrecedence(release.version, choices.running) < 0) {
    notes.push(`${release.name} is older than the version that the network runs`)
  }
  if (status === 'voting' && hasEstimate && (upgrade.votingEnds ?? 0) > time) {
    notes.push('the vote may end after the height, and the upgrade would then fail')
  }
  return {
    name: upgrade.name.slice(0, MAX_NAME_LENGTH),
    height: upgrade.height,
    status,
    proposal: upgrade.proposal ?? null,
    version: tag ?? null,
    commit: choices.tags.get(tag ?? '') ?? null,
    reason,
    candidates,
    releaseCandidate: releaseCandidateOf(upgrade.name, found, choices),
    estimatedTime: hasEstimate ? isoTime(time) : null,
    near: time - Date.now() < (recipe.file.network.warn_hours ?? DEFAULT_WARN_HOURS) * HOUR_MS,
    image: 'unknown',
    imageReason: null,
    reference: null,
    notes,
  }
}

/** One entry for each name and height. The scheduled plan comes first and wins; proposals that disagree have no tag. */
function withoutRepeats(upgrades: UpgradeStatus[]): UpgradeStatus[] {
  const kept = new Map<string, UpgradeStatus>()
  for (const upgrade of upgrades) {
    const key = `${upgrade.height} ${upgrade.name}`
    const first = kept.get(key) ?? upgrade
    kept.set(key, first)
    if (first.status === 'scheduled' || first.version === null || first.version === upgrade.version) continue
    const reason = `it is ambiguous: proposals ${first.proposal} and ${upgrade.proposal} disagree`
    const candidates = [first.version, ...(upgrade.version === null ? upgrade.candidates : [upgrade.version])]
    kept.set(key, { ...first, version: null, commit: null, reason, candidates, notes: [] })
  }
  return [...kept.values()]
}

function statusOf(recipe: FollowingRecipe, reading: NetworkReading, tags: Map<string, string>): ChainStatus {
  const { chain_id: chainId, upgrades: named = {} } = recipe.file.network
  const rules = recipe.releases
  const releases = releasesAmong(tags.keys(), rules).map((each) => ({ ...each, commit: tags.get(each.name) ?? '' }))
  const { release, reason } = runningRelease(reading.node, releases)
  const { repo } = recipe
  const choices = { repo, tags, releases, prereleases: rules.prereleases, running: release?.version, named }

  const warnings = [...reading.gaps]
  const voting = reading.voting.toSorted((a, b) => a.height - b.height)
  if (voting.length > MAX_IN_VOTING) {
    warnings.push(`${voting.length} upgrades are in voting, and only the soonest ${MAX_IN_VOTING} are followed`)
  }
  const coming = [reading.scheduled ?? [], voting.slice(0, MAX_IN_VOTING)].flat()
  const upgrades = withoutRepeats(coming.map((upgrade) => upgradeStatus(recipe, reading, choices, upgrade)))
  return {
    recipe: recipe.id,
    chainId,
    endpoint: reading.host,
    height: reading.latest.height,
    running: {
      version: release?.name ?? null,
      commit: release?.commit,
      reported: reading.node.version.slice(0, MAX_REPORTED_LENGTH),
      reason,
      laterPatches: release ? laterPatches(release, releases).map(({ name }) => name) : [],
      reference: null,
    },
    upgrades: upgrades.sort((a, b) => a.height - b.height),
    warnings,
    behind: reading.behind,
  }
}

/**
 * What a recipe's network runs and what comes next, as tags of its repository. It knows nothing of images yet.
 * A network or repository that cannot be read gives a status with `error`.
 */
export async function chainStatus(
  context: Context,
  recipe: FollowingRecipe,
  listTags: () => Promise<Map<string, string>>,
): Promise<ChainStatus> {
  const { chain_id: chainId, rest } = recipe.file.network
  try {
    const reading = await readNetwork(context, chainId, rest)
    return statusOf(recipe, reading, await listTags())
  } catch (error) {
    context.signal.throwIfAborted()
    if (kindOf(error) === 'usage') throw error
    return {
      recipe: recipe.id,
      chainId,
      endpoint: null,
      height: null,
      running: { version: null, reported: '', reason: 'the network was not read', laterPatches: [], reference: null },
      upgrades: [],
      warnings: [],
      error: redact(messageOf(error)),
    }
  }
}
