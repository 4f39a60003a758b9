import { readFile } from 'node:fs/promises'
import { resolve } from 'node:path'
import { type Client, Code, ConnectError, createClient, type Interceptor } from '@connectrpc/connect'
import { createGrpcTransport, Http2SessionManager } from '@connectrpc/connect-node'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { isCertificateError, isLoopback } from '../../core/http.js'
import { networkTimeoutMs, TransientError } from '../../core/retry.js'
import { protect } from '../../core/secrets.js'
import { JobService } from './generated/jobs.js'

export interface DaemonAddress {
  server: string
  tlsCa?: string
  tlsCert?: string
  tlsKey?: string
}

export interface DaemonConnection {
  origin: string
  jobs: Client<typeof JobService>
  /** Turns a failed call into an error that says what to do. */
  errorOf(error: unknown): ChainbakeError
  close(): void
}

function serverUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined
  const isOrigin = url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`
  // An address may hold a token, so it is not quoted.
  if (!isOrigin)
    throw new ChainbakeError('usage', '--server must be https://HOST:PORT or http://HOST:PORT, and no more')
  return url
}

async function readPem(context: Context, flag: string, path?: string): Promise<Buffer | undefined> {
  if (path === undefined) return undefined
  return readFile(resolve(context.cwd, path)).catch((error) => {
    throw new ChainbakeError('usage', `cannot read ${flag}: ${messageOf(error)}; check the path`)
  })
}

function callError(url: URL, error: unknown): ChainbakeError {
  const { code, rawMessage, cause } = ConnectError.from(error)
  const said = `${url.host}: ${rawMessage}`
  if (code === Code.Unauthenticated)
    return new ChainbakeError('usage', `${url.host} refused the token; check CHAINBAKE_API_TOKEN`)
  if (code === Code.InvalidArgument) return new ChainbakeError('usage', said)
  if (code === Code.NotFound) return new ChainbakeError('other', said)
  if (code === Code.Unimplemented) {
    return new ChainbakeError('usage', `${url.host} takes no jobs over gRPC; check the address, and serve.grpc there`)
  }
  if (isCertificateError(cause)) return new ChainbakeError('usage', `${said}; check --tls-ca, --tls-cert and --tls-key`)
  if (cause === undefined && code === Code.Unavailable) return new TransientError('other', said)
  const check =
    url.protocol === 'https:' ? 'the address, --tls-cert and --tls-key' : 'the address, and whether it needs https'
  return new TransientError('other', `the connection to ${url.host} failed: ${rawMessage}; check ${check}`)
}

export async function connectToDaemon(context: Context, address: DaemonAddress): Promise<DaemonConnection> {
  const url = serverUrl(address.server)
  const isPlain = url.protocol === 'http:'
  if (Boolean(address.tlsCert) !== Boolean(address.tlsKey)) {
    throw new ChainbakeError('usage', 'give --tls-cert and --tls-key together')
  }
  if (isPlain && (address.tlsCa || address.tlsCert)) {
    throw new ChainbakeError('usage', 'the TLS flags have no effect with http://; write --server with https://')
  }
  const tls = {
    ca: await readPem(context, '--tls-ca', address.tlsCa),
    cert: await readPem(context, '--tls-cert', address.tlsCert),
    key: await readPem(context, '--tls-key', address.tlsKey),
  }
  const token = protect(context.env.CHAINBAKE_API_TOKEN?.trim() ?? '')
  if (token && isPlain && !isLoopback(url.hostname)) context.log.warn(`the token goes to ${url.host} without TLS`)
  const withToken: Interceptor = (next) => (request) => {
    if (token) request.header.set('authorization', `Bearer ${token}`)
    return next(request)
  }
  // Pings find a daemon whose machine is gone.
  const timeoutMs = networkTimeoutMs(context.env)
  const sessionManager = new Http2SessionManager(url, { pingIntervalMs: timeoutMs, pingTimeoutMs: timeoutMs }, tls)
  const transport = createGrpcTransport({ baseUrl: url.origin, sessionManager, interceptors: [withToken] })
  return {
    origin: url.origin,
    jobs: createClient(JobService, transport),
    errorOf: (error) => callError(url, error),
    close: () => sessionManager.abort(),
  }
}
