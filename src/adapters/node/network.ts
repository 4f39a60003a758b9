import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { ChainbakeError, kindOf, messageOf } from '../../core/errors.js'
import { type BlockHeader, isSyncing, meanBlockTime, readLatestBlock } from './blocks.js'
import { type NodeInfo, readNodeInfo } from './node-info.js'
import { findPassedProposal, type ProposedUpgrade, readUpgradesInVoting } from './proposals.js'
import { upgradePlanSchema } from './replies.js'
import { type RestApi, restApi } from './rest.js'

/** A node whose latest block is older than this is behind, or its chain has halted. */
const MAX_BLOCK_AGE_MS = 5 * 60 * 1000
const MAX_SHOWN_ID_LENGTH = 50

const currentPlanSchema = z.object({ plan: upgradePlanSchema.nullish() })

/** What one node says of its chain. */
export interface NetworkReading {
  host: string
  node: NodeInfo
  latest: BlockHeader
  /** Read only when an upgrade is coming. */
  blockTimeMs?: number
  scheduled?: ProposedUpgrade
  voting: ProposedUpgrade[]
  /** Why an upgrade, or its text, may be missing here. Empty when the reading is current and complete. */
  gaps: string[]
  /** Set when its latest block is old, so that it may not know of a plan. */
  behind?: true
}

async function readUpgrades(api: RestApi, node: NodeInfo, latest: BlockHeader): Promise<NetworkReading> {
  const reading: NetworkReading = { host: api.host, node, latest, voting: [], gaps: [] }
  const noteGap = (error: unknown) => void reading.gaps.push(`could not read the proposals: ${messageOf(error)}`)
  // Before the plan, so that a proposal that passes between the two calls is seen in one of them.
  const voting = await readUpgradesInVoting(api).catch(noteGap)
  // The chain refuses a plan for a height that it has passed.
  reading.voting = (voting ?? []).filter(({ height }) => height > latest.height)

  const { plan } = await api.get('cosmos/upgrade/v1beta1/current_plan', currentPlanSchema)
  if (plan) {
    const bare = { ...plan, text: '', isTextMissing: true }
    const passed = voting && (await findPassedProposal(api, bare).catch(noteGap))
    reading.scheduled = passed ?? bare
  }
  if (plan || reading.voting.length > 0) reading.blockTimeMs = await meanBlockTime(api, latest)
  return reading
}

function isAtUpgrade({ scheduled, latest }: NetworkReading): boolean {
  return scheduled !== undefined && latest.height >= scheduled.height - 1
}

function isBehind({ latest }: NetworkReading): boolean {
  return Date.now() - latest.time > MAX_BLOCK_AGE_MS
}

function describeAge({ host, latest }: NetworkReading): string {
  return `${host} has no block after ${latest.height}, of ${new Date(latest.time).toISOString()}`
}

async function readEndpoint(api: RestApi, chainId: string): Promise<NetworkReading> {
  const node = await readNodeInfo(api)
  if (node.chainId !== chainId) {
    const other = JSON.stringify(node.chainId.slice(0, MAX_SHOWN_ID_LENGTH))
    throw new ChainbakeError('source', `${api.host} is on the chain ${other}`)
  }
  if (await isSyncing(api)) throw new ChainbakeError('source', `${api.host} is behind: it is still syncing`)
  return readUpgrades(api, node, await readLatestBlock(api))
}

/**
 * Reads the first endpoint that is on the chain, current and complete. Failing that, it takes the best of the rest and
 * says what is wrong with it: at an upgrade's height every node stops, and that is when the answer matters most.
 */
export async function readNetwork(context: Context, chainId: string, endpoints: string[]): Promise<NetworkReading> {
  const failures: string[] = []
  const imperfect: NetworkReading[] = []
  for (const endpoint of endpoints) {
    try {
      const reading = await readEndpoint(restApi(context, endpoint), chainId)
      context.signal.throwIfAborted()
      if (!isBehind(reading) && reading.gaps.length === 0) {
        for (const failure of failures) context.log.info(`Passed over an endpoint of ${chainId}: ${failure}`)
        return reading
      }
      imperfect.push(reading)
      failures.push(reading.gaps[0] ?? describeAge(reading))
    } catch (error) {
      context.signal.throwIfAborted()
      if (kindOf(error) === 'usage') throw error
      failures.push(messageOf(error))
    }
  }

  const [best] = imperfect.sort((a, b) => b.latest.height - a.latest.height)
  if (!best) {
    throw new ChainbakeError('source', `cannot read the network ${chainId}: ${failures.join('; ')}; check network.rest`)
  }
  if (!isBehind(best) || isAtUpgrade(best)) return best
  const gap = `${describeAge(best)}: it is behind, or the chain has halted`
  return { ...best, gaps: [...best.gaps, gap], behind: true }
}
