import { unique } from '../../core/lists.js'
import { endpointFault } from '../../model/recipe/network-table.js'
import type { RegisteredChain } from './chain-json.js'
import type { DraftPart } from './parts.js'

/** The registry lists dozens for some chains, and each dead one delays a check. */
const MAX_ENDPOINTS = 5

export function networkPart(chain?: RegisteredChain): DraftPart {
  if (!chain?.chainId) return {}
  const usable = unique(chain.rest.filter((url) => !endpointFault(url)))
  // Anyone on the way could change an answer that is not encrypted.
  const encrypted = usable.filter((url) => url.startsWith('https://'))
  const rest = (encrypted.length > 0 ? encrypted : usable).slice(0, MAX_ENDPOINTS)
  if (rest.length === 0) {
    return {
      guesses: [`Network: the chain registry lists no REST endpoint of ${chain.chainId}; add [network] yourself.`],
    }
  }
  const guess = `Network: ${chain.chainId}, through the chain registry's public endpoints. Put a node of your own first.`
  return { tables: { network: { chain_id: chain.chainId, rest } }, comments: { network: guess }, guesses: [guess] }
}
