import { createHash, timingSafeEqual, X509Certificate } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import type { IncomingHttpHeaders } from 'node:http'
import { BlockList, isIP } from 'node:net'
import { createSecureContext } from 'node:tls'
import { RequestRefusal } from '../../commands/serve/refusal.js'
import type { ServeSetup } from '../../commands/serve/settings.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { protect } from '../../core/secrets.js'
import { formatAddress, type ListenAddress } from '../../model/config/address.js'

/** What a client must show. With both a token and a client CA, it must show both. */
export interface AccessRules {
  token?: string
  tls?: { cert: Buffer; key: Buffer; ca?: Buffer }
}

const LOOPBACK = new BlockList()
LOOPBACK.addSubnet('127.0.0.0', 8)
LOOPBACK.addAddress('::1', 'ipv6')

const refuse = (message: string) => new ChainbakeError('usage', message)
const isGuarded = ({ token, tls }: AccessRules) => token !== undefined || tls?.ca !== undefined

/** Any other name counts as outside, whatever it resolves to today. */
function isLoopbackHost(host: string): boolean {
  const version = isIP(host)
  if (version === 0) return host.toLowerCase() === 'localhost'
  return LOOPBACK.check(host, version === 6 ? 'ipv6' : 'ipv4')
}

function readPem(key: string, path: string): Promise<Buffer> {
  return readFile(path).catch((error) => {
    throw refuse(`cannot read serve.${key}: ${messageOf(error)}; check the path`)
  })
}

async function readTls({ settings }: ServeSetup): Promise<AccessRules['tls']> {
  const { tls_cert, tls_key, tls_client_ca } = settings
  if (!tls_cert && !tls_key && !tls_client_ca) return undefined
  if (!tls_cert || !tls_key) throw refuse("TLS needs the server's certificate and key; give --tls-cert and --tls-key")
  const cert = await readPem('tls_cert', tls_cert)
  const key = await readPem('tls_key', tls_key)
  const ca = tls_client_ca ? await readPem('tls_client_ca', tls_client_ca) : undefined
  try {
    createSecureContext({ cert, key })
    // Node takes an empty file as none: it would then start without a certificate, or trust every public CA.
    for (const pem of [cert, ca ?? cert]) new X509Certificate(pem)
  } catch (error) {
    throw refuse(`cannot use the TLS files: ${messageOf(error)}; give PEM files, and the key of that certificate`)
  }
  return { cert, key, ca }
}

export async function readAccessRules({ env }: Context, setup: ServeSetup): Promise<AccessRules> {
  const given = env.CHAINBAKE_API_TOKEN?.trim() || env.GRPC_AUTH_TOKEN?.trim()
  if (given && !/^[!-~]+$/.test(given)) {
    throw refuse('CHAINBAKE_API_TOKEN must be ASCII without spaces; make one with "openssl rand -hex 32"')
  }
  const rules = { token: given ? protect(given) : undefined, tls: await readTls(setup) }
  const { needsToken, needsClientCertificate } = setup.dockermint
  if (needsToken && !rules.token) throw refuse('grpc.auth_mode asks for a token; set CHAINBAKE_API_TOKEN')
  if (needsClientCertificate && !rules.tls?.ca) {
    throw refuse('grpc.auth_mode asks for client certificates; set grpc.tls_ca_path')
  }
  return rules
}

export function checkExposure({ log }: Context, address: ListenAddress, rules: AccessRules): void {
  if (isLoopbackHost(address.host)) return
  const shown = formatAddress(address)
  if (!isGuarded(rules)) {
    const fix = 'set CHAINBAKE_API_TOKEN, or ask for client certificates with --tls-client-ca'
    throw refuse(`refusing to listen on ${shown}, which is not loopback, without authentication; ${fix}`)
  }
  if (!rules.tls) log.warn(`${shown} has no TLS, so others on the network can read the token; give --tls-cert`)
}

/** A bearer token, or the password of basic authentication. */
function tokenIn(header = ''): string {
  const [scheme = '', value = ''] = header.trim().split(/ +/)
  if (scheme.toLowerCase() === 'bearer') return value
  if (scheme.toLowerCase() !== 'basic') return ''
  const login = Buffer.from(value, 'base64').toString()
  return login.slice(login.indexOf(':') + 1)
}

/** Digests have one length, so the time of their comparison tells nothing of the token. */
function isSameToken(a: string, b: string): boolean {
  const digestOf = (text: string) => createHash('sha256').update(text).digest()
  return timingSafeEqual(digestOf(a), digestOf(b))
}

/** A web page that the operator opens can send requests to loopback, also under a host name of its own. */
function isFromWebPage(headers: IncomingHttpHeaders): boolean {
  const url = `http://${headers[':authority'] ?? headers.host ?? 'localhost'}`
  const host = URL.canParse(url) ? new URL(url).hostname.replace(/^\[|\]$/g, '') : ''
  return headers.origin !== undefined || !isLoopbackHost(host)
}

/** The client's certificate was checked in the handshake. */
export function authenticate(rules: AccessRules, headers: IncomingHttpHeaders): void {
  if (rules.token !== undefined && !isSameToken(tokenIn(headers.authorization), rules.token)) {
    throw new RequestRefusal('unauthenticated', 'the token is missing or wrong; send "Authorization: Bearer TOKEN"')
  }
  if (!isGuarded(rules) && isFromWebPage(headers)) {
    const message = 'a request from a web page, or for another host name, needs a token; set CHAINBAKE_API_TOKEN'
    throw new RequestRefusal('unauthenticated', message)
  }
}
