import { readTable, updateTable } from '../../adapters/state/table.js'
import { type AnnouncedUpgrade, OUTAGES, UPGRADES } from '../../adapters/state/upgrades.js'
import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import type { Config } from '../../model/config/schema.js'
import { type ChainStatus, isAtRisk, isFullyKnown, type UpgradeStatus } from '../../model/formats/network.js'
import type { Outcome } from '../../model/formats/outcome.js'
import { runLink } from './message.js'
import { type Metrics, pushMetrics, sample, writeMetrics } from './metrics.js'
import { levelOf, notify } from './notify.js'
import { upgradeKey, upgradeNews } from './upgrade-news.js'

/** Public endpoints often fail for a moment. */
const QUIET_OUTAGE_MS = 60 * 60 * 1000

export interface NetworkReport {
  config: Config
  chains: ChainStatus[]
  /** Without it, everything is new each time. */
  stateFolder?: string
}

/** The networks of a plan, with the images that its run has published. */
export function afterOutcome(chains: ChainStatus[], { images, failed, deferred, skipped }: Outcome): ChainStatus[] {
  const unfinished = [...failed, ...deferred, ...skipped.filter(({ moved }) => moved)]
  function updated(recipe: string, upgrade: UpgradeStatus): UpgradeStatus {
    const isOwn = (item: { recipe: string; version?: string }) =>
      item.recipe === recipe && item.version === upgrade.version
    const built = images.filter(isOwn)
    const isPublished = built.length > 0 && built.every(({ status }) => status === 'published')
    if (!isPublished || unfinished.some(isOwn)) return upgrade
    return { ...upgrade, image: 'ready', imageReason: null }
  }
  return chains.map((chain) => ({ ...chain, upgrades: chain.upgrades.map((each) => updated(chain.recipe, each)) }))
}

/** One message for each upgrade, so that none is cut off. What could not be sent stays new for the next run. */
async function announceUpgrades(context: Context, { config, chains, stateFolder }: NetworkReport) {
  const level = levelOf(config)
  const earlier = await readTable(context, stateFolder, UPGRADES)
  const current = new Map<string, AnnouncedUpgrade>()
  const unsent = new Set<string>()
  for (const chain of chains) {
    for (const upgrade of chain.upgrades) {
      const key = upgradeKey(chain, upgrade)
      const { events, needsAction, entry, announced } = upgradeNews(chain, upgrade, earlier.get(key), Date.now())
      current.set(key, announced)
      if (events.length === 0 || level === 'none' || (level === 'failures_only' && !needsAction)) continue
      const message = { title: `chainbake: ${events.join('; ')}`, entries: [entry], link: runLink(context.env) }
      if (!(await notify(context, message))) unsent.add(key)
    }
  }
  await updateTable(context, stateFolder, UPGRADES, (entries) => {
    for (const [key, announced] of current) if (!unsent.has(key)) entries.set(key, announced)
  })
  return current
}

/** No upgrade is seen while a network cannot be read, so a long outage is announced too. */
async function announceOutages(context: Context, { config, chains, stateFolder }: NetworkReport): Promise<void> {
  const outages = await readTable(context, stateFolder, OUTAGES)
  const now = Date.now()
  for (const chain of chains) {
    const { recipe, error, warnings } = chain
    const outage = outages.get(recipe) ?? { announced: false, at: now }
    const isDue = !isFullyKnown(chain) && !outage.announced && now - outage.at >= QUIET_OUTAGE_MS
    if (isDue && levelOf(config) !== 'none') {
      const entries = [`⚠️ ${recipe}: ${error ?? warnings.join('; ')}`]
      const title = 'chainbake: a network cannot be read, so an upgrade may be missed'
      outage.announced = await notify(context, { title, entries, link: runLink(context.env) })
    }
    await updateTable(context, stateFolder, OUTAGES, (entries) => {
      if (isFullyKnown(chain)) entries.delete(recipe)
      else entries.set(recipe, outage)
    })
  }
}

function upgradeSamples(recipe: string, upgrade: UpgradeStatus, tagChanges: number): string[] {
  const { name, height, status, version, estimatedTime, image } = upgrade
  const labels = { recipe, name: name.replace(/\p{Cc}/gu, '\ufffd'), height: String(height) }
  const samples = [
    sample('chainbake_upgrade_info', 1, { ...labels, status, version: version ?? '' }),
    sample('chainbake_upgrade_height', height, labels),
    sample('chainbake_upgrade_image_ready', Number(image === 'ready'), labels),
    sample('chainbake_upgrade_tag_changes', tagChanges, labels),
    sample('chainbake_upgrade_at_risk', Number(isAtRisk(upgrade)), labels),
  ]
  if (!estimatedTime) return samples
  return [...samples, sample('chainbake_upgrade_timestamp_seconds', Date.parse(estimatedTime) / 1000, labels)]
}

function networkMetrics(chains: ChainStatus[], announced: Map<string, AnnouncedUpgrade>): Metrics {
  const parts: NonNullable<Metrics['parts']> = []
  for (const chain of chains) {
    const { recipe, height, running } = chain
    const samples = [sample('chainbake_network_up', Number(isFullyKnown(chain)), { recipe })]
    parts.push({ recipe, part: 'network', samples })
    // The last known upgrades stay, so that an outage does not end an alert.
    if (height === null) continue
    samples.push(sample('chainbake_network_height', height, { recipe, version: running.version ?? '' }))
    const changesOf = (upgrade: UpgradeStatus) => announced.get(upgradeKey(chain, upgrade))?.tagChanges ?? 0
    const upgrades = chain.upgrades.flatMap((upgrade) => upgradeSamples(recipe, upgrade, changesOf(upgrade)))
    parts.push({ recipe, part: 'upgrade', samples: upgrades })
  }
  return { run: [], recipes: new Map(), parts }
}

/** Announces what is new on the networks, once each, and updates their metrics. It never throws. */
export async function reportNetworks(context: Context, report: NetworkReport): Promise<void> {
  const { file, pushgateway } = report.config.metrics
  try {
    const metrics = networkMetrics(report.chains, await announceUpgrades(context, report))
    await announceOutages(context, report)
    if (pushgateway) await pushMetrics(context, pushgateway, metrics)
    if (file) await writeMetrics(file, metrics)
  } catch (error) {
    context.log.warn(`could not report on the networks: ${messageOf(error)}`)
  }
}
