import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { isLoopback, type Reply, request } from '../../core/http.js'
import { parseJson } from '../../core/json.js'
import { basicAuthorization, protectGranted } from '../../core/secrets.js'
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

/** Reads `name="value", name=value`. The first of a name counts. */
function parseParameters(text: string): Map<string, string> {
  const parameters = new Map<string, string>()
  for (const [, name = '', quoted, bare = ''] of text.matchAll(/(\w+)=(?:"([^"]*)"|([^\s,]*))/g)) {
    const key = name.toLowerCase()
    if (!parameters.has(key)) parameters.set(key, quoted ?? bare)
  }
  return parameters
}

export function parseChallenge(header = ''): Challenge | undefined {
  const bearer = /(?:^|,)\s*bearer\s+(.*)/i.exec(header)?.[1]
  if (bearer === undefined) {
    const isBasic = /(?:^|,)\s*basic\b/i.test(header)
    return isBasic ? { scheme: 'basic' } : undefined
  }
  const parameters = parseParameters(bearer)
  const realm = parameters.get('realm')
  if (!realm) return undefined
  return { scheme: 'bearer', realm, service: parameters.get('service'), scope: parameters.get('scope') }
}

/** The protocol sends the login to the token service that the registry names. It must not go there unencrypted. */
function realmUrl(registry: URL, realm: string): URL {
  const url = URL.parse(realm)
  if (url?.protocol === 'https:') return url
  if (url && isLoopback(registry.hostname) && isLoopback(url.hostname)) return url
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
  return { header: `Bearer ${protectGranted(token)}`, expiresAt: expiry(granted?.expires_in) }
}
