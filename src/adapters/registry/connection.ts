import { connect } from 'node:tls'
import pLimit from 'p-limit'
import type { Context } from '../../core/context.js'
import {
  bufferReply,
  isCertificateError,
  isLoopback,
  type Reply,
  type RequestOptions,
  request,
  streamRequest,
} from '../../core/http.js'
import { networkTimeoutMs, retry } from '../../core/retry.js'
import { type Challenge, type Grant, obtainGrant, parseChallenge } from './auth.js'
import type { Login } from './docker-login.js'
import {
  AccessDenied,
  accessAdvice,
  describeReply,
  isDenial,
  isRateLimit,
  RateLimited,
  reasonOf,
  replyError,
} from './errors.js'
import { loginFor } from './login.js'
import { DOCKER_HUB } from './reference.js'
import { slowdownAfter } from './temporary-denials.js'

const MAX_CALLS_AT_ONCE = 16
/** A token may expire between being granted and being used, and during a long upload the next one may too. */
const MAX_RENEWALS = 2
const MIN_REPLY_LIMIT = 64 * 1024

export interface Call extends Omit<RequestOptions, 'kind'> {
  /** Completes "cannot …". */
  what: string
  /** Below /v2/, or a URL that the registry gave. */
  path: string | URL
  scopes: string[]
  /** Takes the body of a 200 reply as a stream. */
  consume?: (body: AsyncIterable<Buffer>) => Promise<void>
  /** The caller has another way, so a denial is not tried again. */
  isOptional?: boolean
}

/** Makes an authorised call. It throws on a 401 or 403, and gives any other reply. */
export type Connection = (call: Call) => Promise<Reply>

function usesTls(context: Context, { hostname, port }: URL): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect({ host: hostname.replace(/[[\]]/g, ''), port: Number(port || 443) })
    const finish = (answer: boolean) => {
      socket.destroy()
      resolve(answer)
    }
    socket.setTimeout(networkTimeoutMs(context.env), () => finish(false))
    socket.on('secureConnect', () => finish(true))
    // An untrusted certificate is still TLS, and the request itself will say what is wrong with it.
    socket.on('error', (error) => finish(isCertificateError(error)))
  })
}

/** Asks once how to reach a registry and how it wants logins, so that no later call needs a challenge of its own. */
async function ping(context: Context, host: string): Promise<{ base: URL; challenge?: Challenge }> {
  const apiHost = host === DOCKER_HUB ? 'registry-1.docker.io' : host
  let base = new URL(`https://${apiHost}/v2/`)
  if (isLoopback(base.hostname) && !(await usesTls(context, base))) base = new URL(`http://${host}/v2/`)
  const reply = await request(context, base, { kind: 'registry' })
  if (reply.status === 429 || reply.status >= 500) throw replyError(`use the registry ${host}`, reply)
  return { base, challenge: challengeOf(reply, base) }
}

/** Only the registry itself may say where the login goes, not a host that it redirects to. */
function challengeOf(reply: Reply, base: URL): Challenge | undefined {
  const isOwn = reply.status === 401 && reply.url.origin === base.origin
  return isOwn ? parseChallenge(reply.headers['www-authenticate']) : undefined
}

/** A registry may want a scope beyond the usual two, as Azure's does for a list of tags. */
function withChallengeScopes(scopes: string[], challenge: Challenge): string[] {
  if (challenge.scheme !== 'bearer' || !challenge.scope) return scopes
  const isUsual = (scope: string) => /:(pull|push)(,(pull|push))?$/.test(scope)
  const extra = challenge.scope.split(' ').filter((scope) => scope && !isUsual(scope))
  return [...scopes, ...extra]
}

function accessDenied(host: string, what: string, reply: Reply, hasLogin: boolean): AccessDenied {
  const advice = hasLogin
    ? accessAdvice(host)
    : `check the name, or log in with "docker login ${host}" or CHAINBAKE_REGISTRY_AUTH`
  return new AccessDenied('registry', `cannot ${what}: ${reply.url.host} answered ${describeReply(reply)}; ${advice}`)
}

const isWrite = ({ method = 'GET' }: Call) => method !== 'GET' && method !== 'HEAD'

/** Tries a call again after a 403 that may be temporary. */
function retryingDenials(context: Context, host: string, connection: Connection): Connection {
  return (call) =>
    retry(context, () => connection(call), {
      isTransient(error) {
        if (error instanceof RateLimited) return true
        return error instanceof AccessDenied && error.mayBeTemporary && !call.isOptional
      },
      slowdown: (error) => slowdownAfter(error instanceof RateLimited ? 'rate-limit' : 'no-reason', host),
    })
}

export async function openConnection(context: Context, host: string): Promise<Connection> {
  let { base, challenge } = await ping(context, host)
  const limit = pLimit(MAX_CALLS_AT_ONCE)
  const grants = new Map<string, Promise<Grant>>()
  let login: Promise<Login | undefined> | undefined
  const findLogin = () => {
    login ??= loginFor(context, host)
    return login
  }

  /** Calls that find the same grant stale share one renewal. */
  async function grantFor(scopes: string[], rejected?: Grant): Promise<Grant | undefined> {
    const asked = challenge
    if (!asked) return undefined
    const key = scopes.join(' ')
    const held = grants.get(key)
    const grant = await held
    if (grant && grant !== rejected && grant.expiresAt > Date.now()) return grant
    if (grants.get(key) === held) {
      const fresh = findLogin().then((login) =>
        obtainGrant(context, { registry: base, challenge: asked, login, scopes }),
      )
      grants.set(key, fresh)
      fresh.catch(() => grants.delete(key))
    }
    return grants.get(key)
  }

  function send({ path, consume, ...call }: Call, grant?: Grant): Promise<Reply> {
    const url = new URL(path, base)
    const authorization = url.origin === base.origin ? grant?.header : undefined
    const options: RequestOptions = {
      ...call,
      kind: 'registry',
      headers: { ...call.headers, ...(authorization && { authorization }) },
      // An error's body must fit even where a tiny blob was expected.
      maxBytes: call.maxBytes === undefined ? undefined : Math.max(call.maxBytes, MIN_REPLY_LIMIT),
    }
    return streamRequest(context, url, options, async (reply) => {
      if (!consume || reply.status !== 200) return bufferReply(context, reply, options)
      await consume(reply.body)
      return { ...reply, body: Buffer.alloc(0) }
    })
  }

  /** A reply to HEAD has no body, so a 403 is asked again with GET, to learn whether it is a rate limit. */
  async function sendForReason(call: Call, grant?: Grant): Promise<Reply> {
    const reply = await send(call, grant)
    if (call.method !== 'HEAD' || reply.status !== 403 || isRateLimit(reply)) return reply
    return send({ ...call, method: 'GET', consume: async () => {} }, grant)
  }

  async function sendWithLogin(call: Call): Promise<Reply> {
    let { scopes } = call
    let grant: Grant | undefined
    for (let renewals = 0; ; renewals++) {
      grant = await grantFor(scopes, grant)
      const reply = grant?.refusal ?? (await sendForReason(call, grant))
      if (isRateLimit(reply)) throw replyError(call.what, reply)
      if (!isDenial(reply)) return reply
      const asked = grant?.refusal ? undefined : challengeOf(reply, base)
      const newTokenMayHelp = asked && (!grant || asked.scheme === 'bearer')
      if (!newTokenMayHelp || renewals === MAX_RENEWALS) {
        const error = accessDenied(host, call.what, reply, Boolean(await findLogin()))
        error.mayBeTemporary = isWrite(call) && reply.status === 403 && !grant?.refusal && !reasonOf(reply)
        throw error
      }
      challenge = asked
      scopes = withChallengeScopes(call.scopes, asked)
    }
  }

  // A call keeps its place while it waits, so that other calls do not add to a rate limit.
  const patient = retryingDenials(context, host, sendWithLogin)
  return (call) => limit(patient, call)
}
