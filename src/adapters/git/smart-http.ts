import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import { type RequestOptions, request, transientError } from '../../core/http.js'
import { retry } from '../../core/retry.js'
import { basicAuthorization } from '../../core/secrets.js'
import { gitCredentials } from './credentials.js'

export const MAX_REFS_BYTES = 32 * 1024 * 1024
const LENGTH_DIGITS = 4
const FLUSH = '0000'
const DELIMITER = '0001'
const REF_LINE = /^([0-9a-f]{40}) ([^ \n]+)(?:.* peeled:([0-9a-f]{40}))?/s

/** Full ref names, each with the commit that it leads to. */
export type Refs = Map<string, string>

function packet(line: string): string {
  const payload = `${line}\n`
  const length = LENGTH_DIGITS + Buffer.byteLength(payload)
  return length.toString(16).padStart(LENGTH_DIGITS, '0') + payload
}

/** Undefined unless the reply is a complete list: one that was cut short would hide the newest tags. */
export function parseRefList(reply: Buffer): Refs | undefined {
  const refs: Refs = new Map()
  for (let start = 0; start < reply.length; ) {
    const header = reply.toString('latin1', start, start + LENGTH_DIGITS)
    if (header === FLUSH) return refs
    const end = start + Number(`0x${header}`)
    if (!(end > start + LENGTH_DIGITS && end <= reply.length)) return undefined
    const [, id, name, peeled] = REF_LINE.exec(reply.toString('utf8', start + LENGTH_DIGITS, end)) ?? []
    if (!id || !name) return undefined
    refs.set(name, peeled ?? id)
    start = end
  }
  return undefined
}

/** The `ls-refs` command of git's protocol version 2: one request and no process. Undefined where it is not served. */
export function listRefsOverHttp(context: Context, url: string, prefixes: string[]): Promise<Refs | undefined> {
  const login = gitCredentials(context.env, url)
  const options = ['peel', ...prefixes.map((prefix) => `ref-prefix ${prefix}`)]
  const call: RequestOptions = {
    method: 'POST',
    headers: {
      accept: 'application/x-git-upload-pack-result',
      'content-type': 'application/x-git-upload-pack-request',
      'git-protocol': 'version=2',
      // Some hosts use this to separate git's requests from a browser's.
      'user-agent': 'git/2.0 (chainbake)',
      ...(login && { authorization: basicAuthorization(login.username, login.password) }),
    },
    body: `${packet('command=ls-refs')}${DELIMITER}${options.map(packet).join('')}${FLUSH}`,
    kind: 'source',
    maxBytes: MAX_REFS_BYTES,
    retries: 0,
  }
  return retry(context, async () => {
    const reply = await request(context, `${url.replace(/\/+$/, '')}/git-upload-pack`, call).catch((error) =>
      context.log.debug(messageOf(error)),
    )
    if (!reply) return undefined
    // Git cannot read Retry-After, so it is not used when the server asks for a pause.
    const message = `cannot list the refs of ${url}: the server answered HTTP ${reply.status}. Log in, or try later.`
    const pause = transientError('source', message, reply)
    if (pause && (reply.status === 429 || pause.retryAfterMs > 0)) throw pause
    return reply.status === 200 ? parseRefList(reply.body) : undefined
  })
}
