import type { Writable } from 'node:stream'
import { type RefusalReason, RequestRefusal } from '../../commands/serve/refusal.js'
import type { Log } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import type { ApiRequest, ApiResponse } from './listener.js'

export const MAX_BODY_BYTES = 64 * 1024

const STATUS_CODES: Record<RefusalReason, number> = {
  invalid: 400,
  unauthenticated: 401,
  unknown: 404,
  duplicate: 409,
  finished: 409,
  'too-large': 413,
  unavailable: 503,
}

export function sendText(response: ApiResponse, status: number, type: string, text: string): void {
  response.statusCode = status
  response.setHeader('content-type', type)
  response.setHeader('content-length', Buffer.byteLength(text))
  ;(response as Writable).end(text)
}

export function sendJson(response: ApiResponse, status: number, value: unknown): void {
  sendText(response, status, 'application/json', `${JSON.stringify(value)}\n`)
}

/** A client learns nothing of a fault in the daemon, whose message may have paths in it. */
export function internalFault(log: Log, error: unknown): string {
  log.error(`a request failed: ${messageOf(error)}`)
  return "the request failed; see the daemon's log"
}

export function sendError(log: Log, response: ApiResponse, error: unknown): void {
  if (!(error instanceof RequestRefusal)) {
    sendJson(response, 500, { error: internalFault(log, error) })
    return
  }
  if (error.reason === 'unauthenticated') response.setHeader('www-authenticate', 'Bearer')
  if (error.reason === 'unavailable') response.setHeader('retry-after', '30')
  sendJson(response, STATUS_CODES[error.reason], { error: error.message, job_id: error.jobId })
}

/** The rest of a body that is too large is read and dropped, so that the client gets to see the reply. */
function readBody(request: ApiRequest): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const tooLarge = () => reject(new RequestRefusal('too-large', 'the body is larger than 64 KiB'))
    const incomplete = () => reject(new RequestRefusal('invalid', 'the body is not complete'))
    const chunks: Buffer[] = []
    let bytes = 0
    if (Number(request.headers['content-length']) > MAX_BODY_BYTES) tooLarge()
    request.on('data', (chunk: Buffer) => {
      bytes += chunk.length
      if (bytes > MAX_BODY_BYTES) tooLarge()
      else chunks.push(chunk)
    })
    request.once('end', () => resolve(Buffer.concat(chunks)))
    for (const event of ['aborted', 'error', 'close']) request.on(event, incomplete)
  })
}

/** The content type does not matter, since `curl -d` sends another one. */
export async function readJson(request: ApiRequest): Promise<unknown> {
  const body = await readBody(request)
  try {
    return JSON.parse(new TextDecoder().decode(body))
  } catch (error) {
    throw new RequestRefusal('invalid', `the body is not JSON in UTF-8: ${messageOf(error)}`)
  }
}
