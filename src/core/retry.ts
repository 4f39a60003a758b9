import { setTimeout as sleep } from 'node:timers/promises'
import type { Context, Env } from './context.js'
import { ChainbakeError, messageOf } from './errors.js'

const MAX_BACKOFF_MS = 30_000
/** A server that asks for a longer pause has no quota left. It is better to fail now and let the next run try. */
const MAX_RETRY_AFTER_MS = 120_000

/** Multiplies the pauses after a rate limit that names no time. GitHub asks for a minute at least. */
export const RATE_LIMIT_SLOWDOWN = 60

/** A temporary failure: the same call may succeed later. */
export class TransientError extends ChainbakeError {
  /** How long the server asked us to wait. */
  retryAfterMs = 0
}

function numberSetting(env: Env, name: string, fallback: number, minimum: number): number {
  const text = env[name]?.trim()
  if (!text) return fallback
  const value = Number(text)
  if (value >= minimum && value <= 86_400) return value
  throw new ChainbakeError('usage', `${name} is ${JSON.stringify(text)}; set it to a number from ${minimum} to 86400`)
}

/** How long a server may stay silent. Calls that move more data take a multiple of it as their total limit. */
export function networkTimeoutMs(env: Env): number {
  return Math.ceil(numberSetting(env, 'CHAINBAKE_NETWORK_TIMEOUT', 30, 0.1) * 1000)
}

export interface RetryOptions {
  /** Tries after the first. Default: CHAINBAKE_RETRIES, or 4. */
  retries?: number
  /** Default: whether it is a `TransientError`. */
  isTransient?: (error: unknown) => boolean
  /** Multiplies the pause after this failure, up to two minutes. Default: 1. */
  slowdown?: (error: unknown) => number
}

/** Runs `work` again after a transient failure, with doubling, jittered pauses. The last failure is thrown as it is. */
export async function retry<T>(
  context: Context,
  work: (isLastTry: boolean) => Promise<T>,
  options: RetryOptions = {},
): Promise<T> {
  const retries = options.retries ?? numberSetting(context.env, 'CHAINBAKE_RETRIES', 4, 0)
  const firstPauseMs = numberSetting(context.env, 'CHAINBAKE_RETRY_DELAY', 1, 0) * 1000
  const isTransient = options.isTransient ?? ((error) => error instanceof TransientError)
  for (let tries = 0; ; tries++) {
    context.signal.throwIfAborted()
    try {
      return await work(tries >= retries)
    } catch (error) {
      context.signal.throwIfAborted()
      const askedMs = error instanceof TransientError ? error.retryAfterMs : 0
      if (tries >= retries || !isTransient(error) || !isWorthWaiting(askedMs)) throw error
      const backoffMs = Math.min(firstPauseMs * 2 ** tries, MAX_BACKOFF_MS)
      const jitter = 1 + Math.random() / 2
      const slowdown = options.slowdown?.(error) ?? 1
      const ownPauseMs = Math.min(backoffMs * jitter * slowdown, MAX_RETRY_AFTER_MS)
      const pauseMs = Math.max(askedMs, ownPauseMs)
      context.log.info(`Trying again in ${(pauseMs / 1000).toFixed(1)} s: ${messageOf(error).split('\n')[0]}`)
      await sleep(pauseMs, undefined, { signal: AbortSignal.any([context.signal]) }).catch(() => {})
    }
  }
}

export function isWorthWaiting(retryAfterMs: number): boolean {
  return retryAfterMs <= MAX_RETRY_AFTER_MS
}

const TRANSIENT_OUTPUT = [
  /(status|code|error|HTTP)[^\n]*[\s:](408|429|50[0234])\b/i,
  /too ?many ?requests|internal server error|bad gateway|service unavailable|gateway time-?out/i,
  /connection (was )?(reset|refused|closed|timed out)|broken pipe|server closed idle connection|transport is closing/i,
  /\bEOF\b|empty reply from server|hung up unexpectedly|unexpected disconnect|RPC failed|transfer closed/i,
  /i\/o timeout|handshake timeout|timeout awaiting|operation timed out|operation too slow|deadline exceeded/i,
  /temporary failure|could not resolve host|failed to connect to|server misbehaving|stream error|GOAWAY/i,
  // Distribution briefly loses a blob that two legs upload at once. GHCR does so at random.
  /blob unknown to registry|unknown blob|blob upload unknown/i,
  /secondary rate limit/i,
]

/** Whether the error output of a program such as git or buildx shows a temporary network fault. */
export function looksTransient(output: string): boolean {
  return TRANSIENT_OUTPUT.some((pattern) => pattern.test(output))
}
