import { GitHub } from '@actions/github/lib/utils'
import type { Context, Env } from '../../core/context.js'
import { ChainbakeError, type ErrorKind, messageOf } from '../../core/errors.js'
import { type Reply, request, transientError } from '../../core/http.js'
import { VERSION } from '../../core/package.js'
import { retry, TransientError } from '../../core/retry.js'
import { gitCredentials, githubServer } from '../git/credentials.js'

const MAX_REPLY_BYTES = 64 * 1024 * 1024
/** What GitHub asks for after a secondary limit that names no time. */
const SECONDARY_PAUSE_MS = 60_000
const BODILESS_STATUSES = [204, 205, 304]

export type GithubClient = InstanceType<typeof GitHub>

function apiUrl(env: Env): string {
  const server = githubServer(env)
  const usual = server === 'https://github.com' ? 'https://api.github.com' : `${server}/api/v3`
  return (env.GITHUB_API_URL || usual).replace(/\/+$/, '')
}

/** How long GitHub asks us to wait. */
function rateLimitPauseMs(headers: Reply['headers']): number {
  const waitsForReset = headers['x-ratelimit-remaining'] === '0' && !headers['retry-after']
  const untilReset = Number(headers['x-ratelimit-reset']) * 1000 - Date.now()
  const asked = waitsForReset ? untilReset : Number(headers['retry-after']) * 1000
  return Number.isFinite(asked) ? Math.max(asked, 0) : SECONDARY_PAUSE_MS
}

function isRateLimited({ status, headers, body }: Reply): boolean {
  if (status === 429) return true
  if (status !== 403) return false
  return headers['x-ratelimit-remaining'] === '0' || Boolean(headers['retry-after']) || body.includes('rate limit')
}

function rateLimitError(reply: Reply, kind: ErrorKind, loggedIn: boolean): TransientError | undefined {
  if (!isRateLimited(reply)) return undefined
  const retryAfterMs = rateLimitPauseMs(reply.headers)
  const minutes = Math.max(Math.ceil(retryAfterMs / 60_000), 1)
  const fix = loggedIn ? 'try again then' : 'set GITHUB_TOKEN for a higher limit'
  const message = `GitHub's API rate limit is reached for the next ${minutes} min; ${fix}`
  return Object.assign(new TransientError(kind, message), { retryAfterMs })
}

function responseOf({ status, headers, body, url }: Reply): Response {
  const content = BODILESS_STATUSES.includes(status) ? null : new Uint8Array(body)
  const headerPairs = Object.entries(headers).map(([name, value = '']): [string, string] => [name, value])
  const response = new Response(content, { status, headers: headerPairs })
  // Octokit's paging reads it, and the constructor cannot set it.
  return Object.defineProperty(response, 'url', { value: url.href })
}

/** A write is repeated only after a rate limit, since after any other fault it may have taken effect. */
function fetchThrough(context: Context, kind: ErrorKind) {
  return (url: string, init: { method: string; headers: Record<string, string>; body?: string }): Promise<Response> => {
    const { method, headers, body } = init
    let limited: TransientError | undefined
    const attempt = async (isLastTry: boolean) => {
      const reply = await request(context, url, { kind, method, headers, body, maxBytes: MAX_REPLY_BYTES, retries: 0 })
      limited = rateLimitError(reply, kind, 'authorization' in headers)
      if (limited) throw limited
      const temporary = transientError(kind, `${reply.url.host} answered HTTP ${reply.status}`, reply)
      if (temporary && method === 'GET' && !isLastTry) throw temporary
      return responseOf(reply)
    }
    const isTransient = (error: unknown) => error instanceof TransientError && (method === 'GET' || error === limited)
    return retry(context, attempt, { isTransient })
  }
}

/**
 * GitHub's REST API with time limits, retries and waits for rate limits. Without `token` it uses the one for source.
 * It names no API version: a copy of chainbake may run unchanged for years, and a retired version is refused.
 */
export function githubClient(context: Context, kind: ErrorKind = 'other', token?: string): GithubClient {
  const ignore = () => {}
  return new GitHub({
    auth: token ?? gitCredentials(context.env, githubServer(context.env))?.password,
    baseUrl: apiUrl(context.env),
    userAgent: `chainbake/${VERSION}`,
    request: { fetch: fetchThrough(context, kind) },
    log: { debug: ignore, info: ignore, warn: context.log.debug, error: context.log.debug },
  })
}

/** The status with which GitHub refused a call; undefined if it never answered. */
export function statusOf(error: unknown): number | undefined {
  return (error as { response?: { status?: number } } | undefined)?.response?.status
}

/** `task` completes "cannot …". */
export function githubError(kind: ErrorKind, task: string, error: unknown, advice = ''): ChainbakeError {
  const status = statusOf(error)
  const detail = messageOf(error).replace(/\s+/g, ' ').slice(0, 300)
  const cause = status ? `HTTP ${status}: ${detail}` : detail
  const message = `cannot ${task}: ${cause}`
  return new ChainbakeError(kind, advice ? `${message}; ${advice}` : message)
}
