import * as z from 'zod'
import { heightSchema, timeSchema } from './replies.js'
import { NodeRefusal, type RestApi } from './rest.js'

const SERVICE = 'cosmos/base/tendermint/v1beta1'
/** A block comes with all its transactions, and since SDK 0.47 twice. */
const MAX_BLOCK_BYTES = 32 * 1024 * 1024
/** How far to look back for the mean block time. A pruned node has only the nearer blocks. */
const SPANS = [10_000, 1000, 100, 10]

const headerSchema = z.object({ height: heightSchema, time: timeSchema })
const blockSchema = z.object({ header: headerSchema })
const replySchema = z.union([
  z.object({ block: blockSchema }).transform(({ block }) => block.header),
  z.object({ sdk_block: blockSchema }).transform(({ sdk_block }) => sdk_block.header),
])

export type BlockHeader = z.infer<typeof headerSchema>

export function readLatestBlock(api: RestApi): Promise<BlockHeader> {
  return api.get(`${SERVICE}/blocks/latest`, replySchema, { maxBytes: MAX_BLOCK_BYTES })
}

/** False also when a proxy hides the route: the age of the latest block then decides alone. */
export async function isSyncing(api: RestApi): Promise<boolean> {
  try {
    const reply = await api.get(`${SERVICE}/syncing`, z.object({ syncing: z.boolean() }), { retries: 0 })
    return reply.syncing
  } catch (error) {
    if (error instanceof NodeRefusal) return false
    throw error
  }
}

/** In milliseconds. Undefined when the node gives no earlier block. */
export async function meanBlockTime(api: RestApi, latest: BlockHeader): Promise<number | undefined> {
  // Block 1 has the time of the genesis file, which may be long before the chain started.
  const heights = new Set(SPANS.map((span) => Math.max(latest.height - span, 2)))
  for (const height of heights) {
    const options = { maxBytes: MAX_BLOCK_BYTES, retries: 0 }
    const earlier = await api.get(`${SERVICE}/blocks/${height}`, replySchema, options).catch(() => undefined)
    if (!earlier || earlier.height >= latest.height || earlier.time >= latest.time) continue
    return (latest.time - earlier.time) / (latest.height - earlier.height)
  }
  return undefined
}
