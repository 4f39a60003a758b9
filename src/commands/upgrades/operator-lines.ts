import { parseReference } from '../../adapters/registry/reference.js'
import { ChainbakeError } from '../../core/errors.js'
import type { ChainStatus } from '../../model/formats/network.js'
import { imageLine, upgradeLabel } from '../../pipeline/report/upgrades-text.js'
import { oneImageOf } from './one-image.js'

export type OperatorFormat = 'cosmos-operator' | 'cosmopilot' | 'blazar'

interface ImageAtHeight {
  height: number
  image: string
}

export interface OperatorLines {
  lines: string[]
  warnings: string[]
  /** Set when the lines would stop a running node if they were applied as they are. */
  failure?: ChainbakeError
}

const NAME_LIMITS: Partial<Record<OperatorFormat, string>> = {
  cosmopilot: 'Older Cosmopilot releases run "latest" instead of an image whose name has a digest or a registry port',
  blazar: 'Blazar refuses an image whose name has a digest or a registry port',
}

function yamlList(path: string[], entries: ImageAtHeight[]): string[] {
  const indent = '  '.repeat(path.length)
  const keys = path.map((key, depth) => `${'  '.repeat(depth)}${key}:`)
  const items = entries.flatMap(({ height, image }) => [`- height: ${height}`, `  image: ${JSON.stringify(image)}`])
  return [...keys, ...items.map((line) => indent + line)]
}

function linesOf(format: OperatorFormat, { running }: ChainStatus, entries: ImageAtHeight[]): string[] {
  if (format === 'cosmopilot') return yamlList(['spec', 'app', 'upgrades'], entries)
  if (format === 'blazar') {
    const register = ({ height, image }: ImageAtHeight) =>
      `blazar versions register --config blazar.toml --source LOCAL --height ${height} --tag ${parseReference(image).tag}`
    return entries.map(register)
  }
  // Once the list exists, the operator stops a pod whose image is not the entry for its height.
  const current = running.reference ? [{ height: 0, image: running.reference }] : []
  return yamlList(['spec', 'chain', 'versions'], [...current, ...entries])
}

function runningImageFailure({ running }: ChainStatus): ChainbakeError | undefined {
  if (!running.reference) {
    const fix = 'add its image yourself as a first entry with height 0'
    return new ChainbakeError('source', `the running version is unknown, so ${fix}`)
  }
  if (running.image === 'ready') return undefined
  const cause = `the running version's image ${running.reference} is not known to be ready`
  const fix = 'build it, or put the image that the node runs now at height 0'
  return new ChainbakeError('registry', `${cause}, and the operator would restart the node on it at once; ${fix}`)
}

function nameWarnings(format: OperatorFormat, entries: ImageAtHeight[]): string[] {
  const limit = NAME_LIMITS[format]
  if (!limit) return []
  const withPort = entries.find(({ image }) => parseReference(image).host.includes(':'))
  if (withPort) return [`${limit}, as ${withPort.image} has; publish to a registry on port 443`]
  return [`${limit}, so keep these names as they are`]
}

/**
 * The height-to-image lines that a tool takes, for the scheduled upgrade. One in voting is left out: if it is rejected,
 * the tool would still switch the binary at its height.
 */
export function operatorLines(format: OperatorFormat, chain: ChainStatus): OperatorLines {
  const entries: ImageAtHeight[] = []
  const warnings: string[] = []
  for (const upgrade of chain.upgrades) {
    const { status, height, image } = upgrade
    if (status === 'voting') {
      warnings.push(`the ${upgradeLabel(upgrade)} is left out until its vote has passed`)
    } else {
      entries.push({ height, image: oneImageOf(upgrade) })
      if (image !== 'ready') warnings.push(`the ${imageLine(upgrade)}`)
      warnings.push(...upgrade.notes)
    }
  }
  if (entries.length === 0) return { lines: [], warnings: [...warnings, 'no upgrade is scheduled'] }
  const lines = linesOf(format, chain, entries)
  const failure = format === 'cosmos-operator' ? runningImageFailure(chain) : undefined
  return { lines, warnings: [...warnings, ...nameWarnings(format, entries)], failure }
}
