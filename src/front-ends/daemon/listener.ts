import { once } from 'node:events'
import { createServer as createHttpServer, type IncomingMessage, type ServerResponse } from 'node:http'
import {
  createServer as createHttp2Server,
  type Http2ServerRequest,
  type Http2ServerResponse,
  type Http2Session,
} from 'node:http2'
import { type AddressInfo, createServer as createTcpServer, type Server, type Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { createServer as createTlsServer } from 'node:tls'
import type { Log } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { formatAddress, type ListenAddress } from '../../model/config/address.js'
import type { AccessRules } from './access.js'

const MAX_CONNECTIONS = 512
const MAX_STREAMS_PER_CONNECTION = 32
const REQUEST_TIMEOUT_MS = 10_000
/** A reply may stand still for this many request timeouts. */
const STALLED_REPLY_TIMEOUTS = 3
const CLOSE_GRACE_MS = 1000
/** How HTTP/2 starts. No HTTP/1 method starts like this. */
const HTTP2_START = 'PRI '

export type ApiRequest = IncomingMessage | Http2ServerRequest
export type ApiResponse = ServerResponse | Http2ServerResponse
export type ApiHandler = (request: ApiRequest, response: ApiResponse) => Promise<void>

export interface ListenerOptions {
  address: ListenAddress
  tls?: AccessRules['tls']
  handler: ApiHandler
  /** How long a client has for the handshake, for the headers, and for the body. */
  timeoutMs?: number
}

export interface ApiListener {
  url: string
  close(): Promise<void>
}

function isReceived(request: ApiRequest): boolean {
  return 'stream' in request ? request.stream.state.remoteClose === 1 : request.complete
}

/** Gives the connection to `accept` with its first bytes put back. */
function peek(socket: Socket, timeoutMs: number, accept: (start: string) => void): void {
  const timer = setTimeout(() => socket.destroy(), timeoutMs)
  const onReadable = () => {
    const start: Buffer | null = socket.read(HTTP2_START.length)
    if (!start) return
    clearTimeout(timer)
    socket.off('readable', onReadable)
    socket.unshift(start)
    accept(start.toString('latin1'))
  }
  socket.on('readable', onReadable).once('close', () => clearTimeout(timer))
}

/** Node's own limits for headers and bodies are for HTTP/1 only. */
function closeWhenIdle(session: Http2Session, timeoutMs: number): void {
  let streams = 0
  const timer = setTimeout(() => streams === 0 && session.destroy(), timeoutMs)
  session.once('close', () => clearTimeout(timer))
  session.on('stream', (stream) => {
    streams += 1
    stream.once('close', () => {
      streams -= 1
      timer.refresh()
    })
  })
}

/** Serves HTTP/1.1 and HTTP/2 on one port, so that curl and gRPC clients use the same address. */
export async function listen(log: Log, options: ListenerOptions): Promise<ApiListener> {
  const { address, tls, handler, timeoutMs = REQUEST_TIMEOUT_MS } = options

  function onRequest(request: ApiRequest, response: ApiResponse): void {
    // Without an error, HTTP/2 would tell the client that the stream ended well.
    const drop = () => ('stream' in request ? request.stream.destroy(new Error('dropped')) : request.socket.destroy())
    const timer = setTimeout(() => isReceived(request) || drop(), timeoutMs).unref()
    response.once('close', () => isReceived(request) && clearTimeout(timer))
    response.setTimeout(timeoutMs * STALLED_REPLY_TIMEOUTS, drop)
    handler(request, response).catch((error) => {
      log.debug(`a request was dropped: ${messageOf(error)}`)
      drop()
    })
  }

  const http1 = createHttpServer({ headersTimeout: timeoutMs, connectionsCheckingInterval: timeoutMs / 5 }, onRequest)
  // It gets its connections from the server below, and applies its timeouts only after this event.
  http1.emit('listening')
  const http2 = createHttp2Server({ settings: { maxConcurrentStreams: MAX_STREAMS_PER_CONNECTION } }, onRequest)
  const sessions = new Set<Http2Session>()
  http2.on('session', (session) => {
    sessions.add(session.once('close', () => sessions.delete(session)))
    closeWhenIdle(session, timeoutMs)
  })
  const handOver = (socket: Socket, isHttp2: boolean) => (isHttp2 ? http2 : http1).emit('connection', socket)

  let server: Server
  if (tls) {
    const settings = {
      ...tls,
      requestCert: tls.ca !== undefined,
      rejectUnauthorized: true,
      handshakeTimeout: timeoutMs,
    }
    server = createTlsServer({ ...settings, ALPNProtocols: ['h2', 'http/1.1'], noDelay: true }, (socket) =>
      handOver(socket, socket.alpnProtocol === 'h2'),
    ).on('tlsClientError', (error, socket) => {
      log.debug(`a TLS handshake failed: ${messageOf(error)}`)
      socket.destroy()
    })
  } else {
    server = createTcpServer({ noDelay: true }, (socket) =>
      peek(socket, timeoutMs, (start) => handOver(socket, start === HTTP2_START)),
    )
  }
  server.maxConnections = MAX_CONNECTIONS
  const sockets = new Set<Socket>()
  server.on('connection', (socket) => {
    sockets.add(socket)
    socket.on('error', () => socket.destroy()).once('close', () => sockets.delete(socket))
  })

  try {
    await once(server.listen(address.port, address.host), 'listening')
  } catch (error) {
    http1.close()
    const message = `cannot listen on ${formatAddress(address)}: ${messageOf(error)}; choose another address`
    throw new ChainbakeError('machine', message, { cause: error })
  }
  server.on('error', (error) => log.warn(`cannot accept a connection: ${messageOf(error)}`))
  const { port } = server.address() as AddressInfo
  return {
    url: `${tls ? 'https' : 'http'}://${formatAddress({ ...address, port })}`,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve))
      http1.close()
      for (const session of sessions) session.close()
      await Promise.race([closed, sleep(CLOSE_GRACE_MS, undefined, { ref: false })])
      for (const socket of sockets) socket.destroy()
    },
  }
}
