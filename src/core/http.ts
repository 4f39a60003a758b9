import type { Readable } from 'node:stream'
import type { Dispatcher } from 'undici'
import type { Context, Env } from './context.js'
import { ChainbakeError, codeOf, type ErrorKind, messageOf } from './errors.js'
import { VERSION } from './package.js'
import { isWorthWaiting, networkTimeoutMs, retry, TransientError } from './retry.js'

const DEFAULT_MAX_BYTES = 16 * 1024 * 1024
const MAX_REDIRECTS = 5
/** A very slow reply never reaches the silence limit, so a reply held in memory also has a total limit. */
const TIMEOUTS_PER_REPLY = 10
const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504, 520, 522, 524]
const REDIRECT_STATUSES = [301, 302, 303, 307, 308]
const PUBLIC_HEADERS = ['accept', 'accept-encoding', 'range', 'if-range']

export interface RequestOptions {
  /** Decides the exit code of a failure. */
  kind: ErrorKind
  method?: string
  headers?: Record<string, string>
  /** A function opens a fresh stream for each try. */
  body?: string | Buffer | (() => Readable)
  /** The most that the reply may hold. Default: 16 MiB. */
  maxBytes?: number
  /** How long the server may stay silent. Default: CHAINBAKE_NETWORK_TIMEOUT. */
  timeoutMs?: number
  retries?: number
  /** Redirect statuses that are the answer themselves, and are not followed. */
  finalStatuses?: number[]
  /** Sees each address before it is called, those of redirects too, and throws to refuse it. */
  checkUrl?: (url: URL) => void
}

export interface Reply<Body = Buffer> {
  status: number
  /** Names are in lower case. */
  headers: Record<string, string | undefined>
  body: Body
  /** Where the reply came from, after redirects. */
  url: URL
}

export function isLoopback(hostname: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|\[::1\])$/i.test(hostname)
}

/**
 * One HTTP call with a time limit, retries and redirects. It gives a reply of any status, the last one if every try
 * got a 429 or 5xx, and throws when there was no reply. Errors name only the host, since a path may hold a secret.
 */
export function request(context: Context, url: string | URL, options: RequestOptions): Promise<Reply> {
  return streamRequest(context, url, options, (reply) => bufferReply(context, reply, options))
}

/** Like `request`, for a body too large to hold. `read` starts afresh on each try. */
export function streamRequest<T>(
  context: Context,
  url: string | URL,
  options: RequestOptions,
  read: (reply: Reply<AsyncIterable<Buffer>>) => Promise<T>,
): Promise<T> {
  const attempt = async (isLastTry: boolean) => {
    const reply = await followRedirects(context, parseUrl(url, options.kind), options)
    try {
      const error = transientError(options.kind, `${reply.url.host} answered HTTP ${reply.status}`, reply)
      if (error && !isLastTry && isWorthWaiting(error.retryAfterMs)) throw error
      return await read({ ...reply, body: boundedBody(reply, options) })
    } finally {
      reply.body.destroy()
    }
  }
  return retry(context, attempt, { retries: options.retries })
}

/** The error for a reply that shows a temporary fault, such as 429 or 503. */
export function transientError(kind: ErrorKind, message: string, reply: Reply<unknown>): TransientError | undefined {
  // GitHub's secondary rate limit is a 403 that names a pause.
  const isLimited = reply.status === 403 && reply.headers['retry-after'] !== undefined
  if (!TRANSIENT_STATUSES.includes(reply.status) && !isLimited) return undefined
  const error = new TransientError(kind, message)
  error.retryAfterMs = retryAfterOf(reply.headers['retry-after'])
  return error
}

export async function bufferReply(
  context: Context,
  reply: Reply<AsyncIterable<Buffer>>,
  options: Pick<RequestOptions, 'kind' | 'timeoutMs'>,
): Promise<Reply> {
  const timeoutMs = options.timeoutMs ?? networkTimeoutMs(context.env)
  const deadline = performance.now() + timeoutMs * TIMEOUTS_PER_REPLY
  const chunks: Buffer[] = []
  for await (const chunk of reply.body) {
    if (performance.now() > deadline) throw timedOut(reply.url, options.kind)
    chunks.push(chunk)
  }
  return { ...reply, body: Buffer.concat(chunks) }
}

function parseUrl(url: string | URL, kind: ErrorKind, base?: URL): URL {
  const parsed = URL.canParse(url, base) ? new URL(url, base) : undefined
  if (parsed && /^https?:$/.test(parsed.protocol)) return parsed
  throw new ChainbakeError(kind, base ? `${base.host} redirected to an invalid URL` : 'expected an http or https URL')
}

async function followRedirects(context: Context, start: URL, options: RequestOptions): Promise<Reply<Readable>> {
  const isRead = ['GET', 'HEAD'].includes(options.method ?? 'GET')
  let url = start
  let headers = options.headers
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    options.checkUrl?.(url)
    const reply = await send(context, url, { ...options, headers })
    const { location } = reply.headers
    const isRedirect = REDIRECT_STATUSES.includes(reply.status) && !options.finalStatuses?.includes(reply.status)
    // Only 307 and 308 keep the method and the body.
    const canFollow = isRead || reply.status >= 307
    if (!isRedirect || !location || !canFollow) return reply
    reply.body.destroy()
    const next = parseUrl(location, options.kind, url)
    if (url.protocol === 'https:' && next.protocol === 'http:') {
      throw new ChainbakeError(options.kind, `${url.host} redirected to plain HTTP at ${next.host}, which is refused`)
    }
    if (next.origin !== url.origin) {
      // Any other header may be a credential, and so may a body.
      if (!isRead) throw new ChainbakeError(options.kind, `${url.host} redirected a write to ${next.host}; refused`)
      const kept = Object.entries(headers ?? {}).filter(([name]) => PUBLIC_HEADERS.includes(name.toLowerCase()))
      headers = Object.fromEntries(kept)
    }
    url = next
  }
  throw new ChainbakeError(options.kind, `${start.host} redirected more than ${MAX_REDIRECTS} times`)
}

async function send(context: Context, url: URL, options: RequestOptions): Promise<Reply<Readable>> {
  const timeoutMs = options.timeoutMs ?? networkTimeoutMs(context.env)
  const dispatcher = await dispatcherFor(context.env, url, timeoutMs)
  const body = typeof options.body === 'function' ? options.body() : options.body
  try {
    const response = await dispatcher.request({
      origin: url.origin,
      path: url.pathname + url.search,
      method: options.method ?? 'GET',
      headers: { 'user-agent': `chainbake/${VERSION}`, ...options.headers },
      body,
      headersTimeout: timeoutMs,
      bodyTimeout: timeoutMs,
      // undici would close the connection after each HEAD.
      reset: false,
      signal: AbortSignal.any([context.signal]),
    })
    const headers: Reply['headers'] = {}
    for (const [name, value] of Object.entries(response.headers)) {
      headers[name] = Array.isArray(value) ? value.join(', ') : value
    }
    // Destroying an unread body raises an error that nobody needs.
    response.body.on('error', () => {})
    return { status: response.statusCode, headers, body: response.body, url }
  } catch (error) {
    if (typeof body === 'object' && 'destroy' in body) body.destroy()
    throw networkError(url, options.kind, error)
  }
}

async function* boundedBody(reply: Reply<Readable>, options: RequestOptions): AsyncIterable<Buffer> {
  const limit = options.maxBytes ?? DEFAULT_MAX_BYTES
  const tooLarge = () =>
    new ChainbakeError(options.kind, `${reply.url.host} sent more than the limit of ${limit} bytes`)
  if (options.method !== 'HEAD' && Number(reply.headers['content-length']) > limit) throw tooLarge()
  let bytes = 0
  try {
    for await (const chunk of reply.body as AsyncIterable<Buffer>) {
      bytes += chunk.length
      if (bytes > limit) throw tooLarge()
      yield chunk
    }
  } catch (error) {
    throw networkError(reply.url, options.kind, error)
  }
}

function timedOut(url: URL, kind: ErrorKind): TransientError {
  return new TransientError(kind, `${url.host} did not answer in time; on a slow link, raise CHAINBAKE_NETWORK_TIMEOUT`)
}

export function isCertificateError(error: unknown): boolean {
  return /CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(codeOf(error) ?? '')
}

function networkError(url: URL, kind: ErrorKind, cause: unknown): ChainbakeError {
  if (cause instanceof ChainbakeError) return cause
  const code = codeOf(cause) ?? ''
  if (/TIMEOUT/.test(code)) return timedOut(url, kind)
  const message = `cannot reach ${url.host}: ${messageOf(cause).trim() || code}`
  if (isCertificateError(cause)) {
    return new ChainbakeError(kind, `${message}; for a private CA, name its file in NODE_EXTRA_CA_CERTS`, { cause })
  }
  if (code === 'UND_ERR_INVALID_ARG') return new ChainbakeError(kind, message, { cause })
  return new TransientError(kind, message, { cause })
}

/** Retry-After is a count of seconds or a date. */
function retryAfterOf(header = ''): number {
  if (/^\d+$/.test(header)) return Number(header) * 1000
  const date = Date.parse(header)
  return Number.isNaN(date) ? 0 : Math.max(0, date - Date.now())
}

/** The proxy variables for a URL. Loopback never goes through a proxy. */
function proxySettings(env: Env, url: URL): { httpProxy: string; httpsProxy: string; noProxy: string } {
  if (isLoopback(url.hostname)) return { httpProxy: '', httpsProxy: '', noProxy: '' }
  const variable = (name: string) => env[name.toLowerCase()] || env[name] || ''
  return {
    httpProxy: proxyUrl(variable('HTTP_PROXY')),
    httpsProxy: proxyUrl(variable('HTTPS_PROXY')),
    noProxy: variable('NO_PROXY'),
  }
}

function proxyUrl(text: string): string {
  if (!text) return ''
  const url = /^\w+:\/\//.test(text) ? text : `http://${text}`
  if (URL.canParse(url)) return url
  throw new ChainbakeError('usage', 'HTTPS_PROXY or HTTP_PROXY is not a URL; write it as http://HOST:PORT')
}

/** Shared, so that connections are kept alive from call to call. */
const dispatchers = new Map<string, Dispatcher>()

async function dispatcherFor(env: Env, url: URL, timeoutMs: number): Promise<Dispatcher> {
  // Not every bundler finds the named exports of a CommonJS package, and undici's types leave this one out of its default.
  const { EnvHttpProxyAgent } = (await import('undici')).default as unknown as typeof import('undici')
  const settings = { ...proxySettings(env, url), connect: { timeout: timeoutMs } }
  const key = JSON.stringify(settings)
  const dispatcher = dispatchers.get(key) ?? new EnvHttpProxyAgent(settings)
  dispatchers.set(key, dispatcher)
  return dispatcher
}
