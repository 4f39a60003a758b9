import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import { request } from '../../core/http.js'
import { redact } from '../../core/secrets.js'
import { shorten } from './wording.js'

const TIMEOUT_MS = 15_000
const RETRIES = 2

/** Sends a report to a service that the build does not depend on: a failure is a warning, and gives false. */
export async function deliver(
  context: Context,
  subject: string,
  url: string,
  content: { method: 'POST' | 'PUT'; headers: Record<string, string>; body: string },
): Promise<boolean> {
  try {
    const reply = await request(context, url, { ...content, kind: 'other', timeoutMs: TIMEOUT_MS, retries: RETRIES })
    if (reply.status >= 200 && reply.status < 300) return true
    const answer = shorten(redact(reply.body.toString()), 300)
    throw new Error(`the server answered ${reply.status}: ${answer}`)
  } catch (error) {
    context.log.warn(redact(`could not send ${subject}: ${messageOf(error)}`))
    return false
  }
}
