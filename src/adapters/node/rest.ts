import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { request } from '../../core/http.js'
import { parseJson } from '../../core/json.js'
import { networkTimeoutMs } from '../../core/retry.js'

const MAX_REPLY_BYTES = 8 * 1024 * 1024
/** Shorter than for other servers, since the next endpoint may answer at once. */
const MAX_SILENCE_MS = 15_000
/** All calls to one endpoint must end within this many timeouts. */
const TIMEOUTS_PER_ENDPOINT = 6
const MAX_DETAIL_LENGTH = 200

const gatewayErrorSchema = z.object({ message: z.string() })

/** The node answered, but not with what was asked for. */
export class NodeRefusal extends ChainbakeError {
  status = 0
}

interface RestOptions {
  query?: Record<string, string>
  maxBytes?: number
  /** Default: 1. */
  retries?: number
}

/** One node's REST API. */
export interface RestApi {
  /** The only part of the URL that is shown, since a provider's key may be in the rest. */
  host: string
  get<T>(path: string, schema: z.ZodType<T>, options?: RestOptions): Promise<T>
}

function urlOf(base: string, path: string, query: Record<string, string> = {}): URL {
  const url = new URL(base)
  url.pathname = `${url.pathname.replace(/\/+$/, '')}/${path}`
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value)
  return url
}

function refusal(status: number, message: string): NodeRefusal {
  return Object.assign(new NodeRefusal('source', message), { status })
}

/** The time limit for the endpoint starts here. */
export function restApi(outer: Context, base: string): RestApi {
  const { host } = new URL(base)
  const timeoutMs = Math.min(networkTimeoutMs(outer.env), MAX_SILENCE_MS)
  const deadline = AbortSignal.timeout(timeoutMs * TIMEOUTS_PER_ENDPOINT)
  const context = { ...outer, signal: AbortSignal.any([outer.signal, deadline]) }

  async function get<T>(path: string, schema: z.ZodType<T>, options: RestOptions = {}): Promise<T> {
    const { query, maxBytes = MAX_REPLY_BYTES, retries = 1 } = options
    const headers = { accept: 'application/json' }
    const call = request(context, urlOf(base, path, query), { kind: 'source', headers, maxBytes, timeoutMs, retries })
    const { status, body } = await call.catch((error) => {
      outer.signal.throwIfAborted()
      throw deadline.aborted ? new ChainbakeError('source', `${host} did not answer in time`) : error
    })
    if (status !== 200) {
      const detail = parseJson(body, gatewayErrorSchema)?.message.replace(/\s+/g, ' ').slice(0, MAX_DETAIL_LENGTH)
      throw refusal(status, `${host} answered HTTP ${status} for /${path}${detail ? ` (${detail})` : ''}`)
    }
    const value = parseJson(body, schema)
    if (value !== undefined) return value
    throw refusal(status, `${host} did not answer /${path} as a Cosmos SDK node does; use its REST port, often 1317`)
  }

  return { host, get }
}
