import { printable } from '../../core/printable.js'
import type { ChainStatus, UpgradeStatus } from '../../model/formats/network.js'

const IMAGE_STATES: Record<UpgradeStatus['image'], string> = {
  ready: 'is ready',
  missing: 'is missing',
  unknown: 'is not known to be ready',
}

/** Quoted, so that a stranger's text stays on one line and cannot pass for ours. It is also a TOML key. */
export function quoted(text: string): string {
  return JSON.stringify(text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, '\ufffd'))
}

export function upgradeLabel({ name, height }: Pick<UpgradeStatus, 'name' | 'height'>): string {
  return `upgrade ${quoted(name)} at height ${height}`
}

export function upgradeTiming({ status, proposal, estimatedTime }: UpgradeStatus): string {
  const stage = status === 'voting' ? 'in voting' : status
  const time = estimatedTime ? `about ${estimatedTime.slice(0, 16).replace('T', ' ')} UTC` : 'time unknown'
  return `${stage}${proposal ? ` (proposal ${proposal})` : ''}, ${time}`
}

/** The version and its source, or why there is none and what the recipe must say. */
export function versionLine({ name, version, reason }: UpgradeStatus): string {
  if (version) return `version ${version}, from ${reason}`
  return `version unknown: ${reason}; name its tag in the recipe's [network]: upgrades = { ${quoted(name)} = "TAG" }`
}

export function imageLine({ image, imageReason, reference }: UpgradeStatus): string {
  const state = ['image', reference ?? [], IMAGE_STATES[image]].flat().join(' ')
  return imageReason ? `${state} (${imageReason})` : state
}

/** What a person must look at, besides `error`. */
export function chainWarnings({ recipe, warnings, upgrades }: ChainStatus): string[] {
  const untagged = upgrades.filter(({ version }) => version === null)
  const questions = untagged.map((upgrade) => `${upgradeLabel(upgrade)}: ${versionLine(upgrade)}`)
  return [...warnings, ...questions].map((warning) => `${recipe}: ${warning}`)
}

function runningLine({ version, reported, reason, laterPatches }: ChainStatus['running']): string {
  if (version === null) return `runs ${quoted(reported)}: ${reason}`
  const patches = laterPatches.length > 0 ? `; later patches: ${laterPatches.join(', ')}` : ''
  return `runs ${version}, from ${reason}${patches}`
}

function upgradeLines(upgrade: UpgradeStatus): string[] {
  const details = [versionLine(upgrade), imageLine(upgrade), ...upgrade.notes]
  return [`${upgradeLabel(upgrade)}: ${upgradeTiming(upgrade)}`, ...details.map((line) => `  ${line}`)]
}

function chainLines(chain: ChainStatus): string[] {
  const { recipe, chainId, height, endpoint, running, upgrades, warnings, error } = chain
  if (error) return [`${recipe}: ${chainId} is unknown`, `  ${error}`]
  const lines = [runningLine(running), ...upgrades.flatMap(upgradeLines)]
  if (upgrades.length === 0) lines.push(warnings.length > 0 ? 'no upgrade was seen' : 'no upgrade is coming')
  lines.push(...warnings.map((warning) => `warning: ${warning}`))
  return [`${recipe}: ${chainId} at height ${height}, from ${endpoint}`, ...lines.map((line) => `  ${line}`)]
}

export function upgradesText(chains: ChainStatus[]): string {
  return printable(chains.map((chain) => chainLines(chain).join('\n')).join('\n\n'))
}
