import { RATE_LIMIT_SLOWDOWN } from '../../core/retry.js'
import { GHCR } from './reference.js'

/** With the default settings, four tries then take about four minutes. */
const GHCR_SLOWDOWN = 15

/** A 403 that may not be about permissions: a rate limit, or a refused push with no reason given. */
export type TemporaryDenial = 'rate-limit' | 'no-reason'

export function mentionsRateLimit(text: string): boolean {
  return /secondary rate limit/i.test(text)
}

/** How much longer than usual to wait before the next try. */
export function slowdownAfter(denial: TemporaryDenial, host: string): number {
  if (denial === 'rate-limit') return RATE_LIMIT_SLOWDOWN
  // GHCR's rate limit looks the same when the request was a HEAD, because that reply has no body.
  return host === GHCR ? GHCR_SLOWDOWN : 1
}
