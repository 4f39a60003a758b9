import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import { request } from '../../core/http.js'
import { redact } from '../../core/secrets.js'
import { shorten } from './wording.js'

const TIMEOUT_MS = 15_000
const RETRIES = 2

/** Sends a report to a service that the build does not depend on: a refusal is a warning, and gives false. */
export async function deliver(
  context: Context,
  service: string,
  url: string,
  content: { method: 'POST' | 'PUT'; headers: Record<string, string>; body: string },
): Promise<boolean> {
  try {
    const reply = await request(context, url, { ...content, kind: 'other', timeoutMs: TIMEOUT_MS, retries: RETRIES })
    if (reply.status >= 200 && reply.status < 300) return true
    throw new Error(`it answered ${reply.status}: ${shorten(redact(reply.body.toString()), 300)}`)
  } catch (error) {
    context.log.warn(redact(`${service} was not told: ${messageOf(error)}`))
    return false
  }
}
