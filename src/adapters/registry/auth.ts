import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { isLoopback, type Reply, request } from '../../core/http.js'
import { parseJson } from '../../core/json.js'
import { basicAuthorization, protect } from '../../core/secrets.js'
import type { Login } from './docker-login.js'
import { isDenial, replyError } from './errors.js'

/** What the token specification says to assume. */
const DEFAULT_TOKEN_SECONDS = 60
const USABLE_PART_OF_LIFETIME = 0.8
const MAX_TOKEN_REPLY_BYTES = 1024 * 1024

export type Challenge = { scheme: 'basic' } | { scheme: 'bearer'; realm: string; service?: string; scope?: string }

/** The `Authorization` header for some scopes, or the token service's refusal. */
export type Grant = { header?: string; expiresAt: number; refusal?: Reply }

const tokenSchema = z.object({
  token: z.string().optional(),
  access_token: z.string().optional(),
  expires_in: z.coerce.number().optional(),
})

export function parseChallenge(header = ''): Challenge | undefined {
  const bearer = /(?:^|,)\s*bearer\s+(.*)/i.exec(header)?.[1]
  if (bearer === undefined) return /(?:^|,)\s*basic\b/i.test(header) ? { scheme: 'basic' } : undefined
  const parameters = [...bearer.matchAll(/(\w+)=(?:"([^"]*)"|([^\s,]*))/g)]
  const parameter = (name: string) => {
    const [, , quoted, bare] = parameters.find((match) => match[1]?.toLowerCase() === name) ?? []
    return quoted ?? bare
  }
  const realm = parameter('realm')
  return realm ? { scheme: 'bearer', realm, service: parameter('service'), scope: parameter('scope') } : undefined
}

/** The login goes to the token service that the registry names, as the protocol has it, but never in the clear. */
function realmUrl(registry: URL, realm: string): URL {
  const url = URL.canParse(realm) ? new URL(realm) : undefined
  if (url && (url.protocol === 'https:' || (isLoopback(registry.hostname) && isLoopback(url.hostname)))) return url
  throw new ChainbakeError(
    'registry',
    `${registry.host} names a token service that is not HTTPS: ${realm.slice(0, 200)}`,
  )
}

export async function obtainGrant(
  context: Context,
  { registry, challenge, login, scopes }: { registry: URL; challenge: Challenge; login?: Login; scopes: string[] },
): Promise<Grant> {
  const basic = login && 'password' in login ? basicAuthorization(login.username, login.password) : undefined
  if (challenge.scheme === 'basic') return { header: basic, expiresAt: Number.POSITIVE_INFINITY }

  const url = realmUrl(registry, challenge.realm)
  const options = { kind: 'registry', maxBytes: MAX_TOKEN_REPLY_BYTES } as const
  const askedAt = Date.now()
  let reply: Reply
  if (login && 'identityToken' in login) {
    const form = new URLSearchParams({
      grant_type: 'refresh_token',
      refresh_token: login.identityToken,
      client_id: 'chainbake',
      service: challenge.service ?? '',
      scope: scopes.join(' '),
    })
    const headers = { 'content-type': 'application/x-www-form-urlencoded' }
    reply = await request(context, url, { ...options, method: 'POST', headers, body: form.toString() })
  } else {
    if (challenge.service) url.searchParams.set('service', challenge.service)
    for (const scope of scopes) url.searchParams.append('scope', scope)
    reply = await request(context, url, { ...options, headers: basic ? { authorization: basic } : {} })
  }

  const expiry = (seconds?: number) => askedAt + (seconds || DEFAULT_TOKEN_SECONDS) * 1000 * USABLE_PART_OF_LIFETIME
  // Kept like a token, so that a wrong password is not tried once for every image.
  if (isDenial(reply)) return { refusal: reply, expiresAt: expiry() }
  if (reply.status !== 200) throw replyError(`log in to ${registry.host}`, reply)
  const granted = parseJson(reply.body, tokenSchema)
  const token = granted?.token || granted?.access_token
  if (!token) throw new ChainbakeError('registry', `cannot log in to ${registry.host}: ${url.host} sent no token`)
  return { header: `Bearer ${protect(token)}`, expiresAt: expiry(granted?.expires_in) }
}
