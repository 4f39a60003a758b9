// GitHub's OIDC and attestation endpoints, and Sigstore's Fulcio, Rekor and timestamp services, on loopback.
// The signing library has their names built in, so this is also the HTTPS proxy that plays them. It connects to nothing.
import { execFileSync } from 'node:child_process'
import { createHash, generateKeyPairSync, sign } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { createServer as createTlsServer } from 'node:https'
import { join } from 'node:path'
import { bundleFromJSON } from '@sigstore/bundle'
import { X509Certificate } from '@sigstore/core'
import * as mock from '@sigstore/mock'
import { TrustedRoot } from '@sigstore/protobuf-specs'
import { toSignedEntity, toTrustMaterial, Verifier } from '@sigstore/verify'
import { compress } from 'snappyjs'

const ISSUER = 'https://token.actions.githubusercontent.com'
const REKOR = 'https://rekor.sigstore.dev'
const HOSTS = ['fulcio.sigstore.dev', 'rekor.sigstore.dev', 'fulcio.githubapp.com', 'timestamp.githubapp.com']
const MAX_REKOR_REQUEST_BYTES = 2_000_000
const WORKFLOW = 'acme/nodes/.github/workflows/chainbake.yml@refs/heads/main'

export const SIGNER = `https://github.com/${WORKFLOW}`
export const TOKENS = { api: 'canary-api-token', oidc: 'canary-oidc-request-token' }

const CLAIMS = {
  iss: ISSUER,
  sub: 'repo:acme/nodes:ref:refs/heads/main',
  signer: SIGNER,
  ref: 'refs/heads/main',
  sha: 'c'.repeat(40),
  repository: 'acme/nodes',
  repository_id: '1',
  repository_owner_id: '2',
  event_name: 'schedule',
  runner_environment: 'github-hosted',
  workflow_ref: 'acme/nodes/.github/workflows/releases.yml@refs/heads/main',
  job_workflow_ref: WORKFLOW,
  run_id: '3',
  run_attempt: '1',
}

const base64 = (view) => Buffer.from(view.buffer ?? view, view.byteOffset, view.byteLength).toString('base64')
const newKeys = () => generateKeyPairSync('ec', { namedCurve: 'P-256' })
const jwt = (claims) =>
  [{ alg: 'none' }, claims, ''].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')

/** Rekor logs an envelope's hashes and signatures. The mock would log the proposal as it came. */
function canonicalEntry({ spec: { proposedContent }, ...entry }) {
  const { envelope, verifiers } = proposedContent
  const { payload, signatures } = JSON.parse(envelope)
  const hash = (bytes) => ({ algorithm: 'sha256', value: createHash('sha256').update(bytes).digest('hex') })
  const spec = {
    envelopeHash: hash(envelope),
    payloadHash: hash(Buffer.from(payload, 'base64')),
    signatures: signatures.map(({ sig }) => ({ signature: sig, verifier: verifiers[0] })),
  }
  return { ...entry, spec }
}

const bigEndian = (value, bytes) => Buffer.from(value.toString(16).padStart(bytes * 2, '0'), 'hex')
const withLength = (content, bytes) => Buffer.concat([bigEndian(content.length, bytes), content])

/** A certificate transparency log, by section 3.2 of RFC 6962. The mock's own leaves the signature out. */
function newCtLog() {
  const keys = newKeys()
  const publicKey = keys.publicKey.export({ type: 'spki', format: 'der' })
  const id = createHash('sha256').update(publicKey).digest()
  async function log(certificate, issuerHash) {
    const time = bigEndian(Date.now(), 8)
    const noExtensions = Buffer.of(0, 0)
    const body = X509Certificate.parse(Buffer.from(certificate)).tbsCertificate.toDER()
    const entry = [Buffer.of(0, 0), time, Buffer.of(0, 1), Buffer.from(issuerHash), withLength(body, 3), noExtensions]
    const signature = withLength(sign('sha256', Buffer.concat(entry), keys.privateKey), 2)
    return withLength(Buffer.concat([Buffer.of(0), id, time, noExtensions, Buffer.of(4, 3), signature]), 2)
  }
  return { publicKey, log }
}

/** The public service has both logs. GitHub's own has only a timestamp service. */
function trustedRootOf({ ca, log, ctLog, tsa }) {
  const validFor = { start: '2000-01-01T00:00:00Z' }
  const authority = (...chain) => ({
    certChain: { certificates: chain.map((der) => ({ rawBytes: base64(der) })) },
    validFor,
  })
  const logOf = ({ publicKey }) => ({
    baseUrl: REKOR,
    hashAlgorithm: 'SHA2_256',
    publicKey: { rawBytes: base64(publicKey), keyDetails: 'PKIX_ECDSA_P256_SHA_256', validFor },
    logId: { keyId: createHash('sha256').update(publicKey).digest('base64') },
  })
  const certificateAuthorities = [authority(ca.rootCertificate)]
  if (ctLog) return { certificateAuthorities, tlogs: [logOf(log)], ctlogs: [logOf(ctLog)] }
  return { certificateAuthorities, timestampAuthorities: [authority(tsa.intCertificate, tsa.rootCertificate)] }
}

/**
 * `claims` replace those of the job's identity token. `faults` may be changed while it runs:
 *   refusal          what GitHub's API answers for attestations, as `{status, message}`
 *   onSigningToken   called in place of an answer when the signing library asks for its identity token
 *   refusedBy        a Sigstore host that fails
 */
export async function startSigstore(folder, { visibility = 'public', claims, ...faults } = {}) {
  const ctLog = visibility === 'public' ? newCtLog() : undefined
  const ca = await mock.initializeCA(newKeys(), ctLog)
  const log = await mock.initializeTLog(REKOR, newKeys())
  // The real service gives whole seconds. The mock's milliseconds are sometimes in a form that the verifier refuses.
  const clock = new Date()
  const tick = () => clock.setTime(Math.floor(Date.now() / 1000) * 1000)
  tick()
  const tsa = await mock.initializeTSA(newKeys(), clock)
  const handlers = [
    mock.fulcioHandler(ca, { subjectClaim: 'signer' }),
    mock.rekorHandler({ log: (entry) => log.log(canonicalEntry(entry)) }),
    mock.tsaHandler(tsa),
  ]
  const stored = []
  const sigstoreRequests = []

  const [key, cert, event] = ['key.pem', 'cert.pem', 'event.json'].map((name) => join(folder, name))
  const names = `subjectAltName=${HOSTS.map((host) => `DNS:${host}`).join(',')}`
  const issue = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=stand-in'.split(' ')
  execFileSync('openssl', [...issue, '-addext', names, '-keyout', key, '-out', cert], { stdio: 'pipe' })
  writeFileSync(event, JSON.stringify({ schedule: '7 * * * *' }))

  const sigstore = createTlsServer({ key: readFileSync(key), cert: readFileSync(cert) }, async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString()
    sigstoreRequests.push({ headers: request.headers, body })
    if (request.headers.host === faults.refusedBy) return response.writeHead(400).end()
    const isTooLarge = request.headers.host === new URL(REKOR).host && body.length > MAX_REKOR_REQUEST_BYTES
    if (isTooLarge) return response.writeHead(413).end()
    tick()
    const reply = await handlers.find(({ path }) => path === request.url).fn(body)
    response.writeHead(reply.statusCode, { 'content-type': reply.contentType ?? 'text/plain' }).end(reply.response)
  })
  const statementOf = (bundle) => JSON.parse(Buffer.from(bundle.dsseEnvelope.payload, 'base64'))
  const githubRequests = []
  const github = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://github')
    const answer = (status, value) =>
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value))
    const has = (token) => request.headers.authorization === `Bearer ${token}`
    const aud = searchParams.get('audience')
    githubRequests.push({ method: request.method, pathname, authorization: request.headers.authorization })
    if (aud === 'sigstore' && faults.onSigningToken) return faults.onSigningToken()
    if (pathname === '/oidc' && has(TOKENS.oidc)) {
      return answer(200, { value: jwt({ ...CLAIMS, repository_visibility: visibility, aud, ...claims }) })
    }
    const [, number] = /^\/bundles\/(\d+)\.json\.sn$/.exec(pathname) ?? []
    if (number) return response.end(compress(Buffer.from(JSON.stringify(stored[number]))))
    if (faults.refusal) return answer(faults.refusal.status, { message: faults.refusal.message })
    if (request.method === 'GET') {
      const [, hex] = /^\/repos\/acme\/nodes\/attestations\/sha256:(\w+)$/i.exec(decodeURIComponent(pathname)) ?? []
      const attestations = stored.flatMap((bundle, index) => {
        const isAbout = statementOf(bundle).subject.some(({ digest }) => digest.sha256 === hex)
        return isAbout ? { bundle: null, bundle_url: `${url}/bundles/${index}.json.sn` } : []
      })
      const isVisible = visibility === 'public' || request.headers.authorization?.endsWith(TOKENS.api)
      return isVisible && attestations.length > 0
        ? answer(200, { attestations })
        : answer(404, { message: 'Not Found' })
    }
    if (pathname !== '/repos/acme/nodes/attestations' || !has(TOKENS.api)) {
      return answer(401, { message: 'Bad credentials' })
    }
    answer(201, { id: stored.push(JSON.parse(Buffer.concat(await request.toArray())).bundle) })
  }).on('connect', (_request, socket) => {
    socket.write('HTTP/1.1 200 Connection Established\r\n\r\n')
    sigstore.emit('connection', socket)
  })
  await new Promise((resolve) => github.listen(0, '127.0.0.1', resolve))
  const url = `http://127.0.0.1:${github.address().port}`
  const root = trustedRootOf({ ca, log, ctLog, tsa })
  const trustedRoot = join(folder, 'trusted_root.json')
  writeFileSync(trustedRoot, JSON.stringify(root, null, 2))
  const thresholds = ctLog ? {} : { tlogThreshold: 0, ctlogThreshold: 0 }
  const verifier = new Verifier(toTrustMaterial(TrustedRoot.fromJSON(root)), thresholds)

  return {
    /** That of a job with `id-token: write`. */
    env: {
      ...{ HTTPS_PROXY: url, https_proxy: url, NODE_EXTRA_CA_CERTS: cert },
      GITHUB_ACTIONS: 'true',
      GITHUB_SERVER_URL: 'https://github.com',
      GITHUB_API_URL: url,
      GITHUB_REPOSITORY: 'acme/nodes',
      GITHUB_EVENT_PATH: event,
      GITHUB_TOKEN: TOKENS.api,
      ACTIONS_ID_TOKEN_REQUEST_URL: `${url}/oidc?api-version=2.0`,
      ACTIONS_ID_TOKEN_REQUEST_TOKEN: TOKENS.oidc,
    },
    /** The bundles that GitHub's API was given. */
    stored,
    sigstoreRequests,
    githubRequests,
    faults,
    /** The path of a file with which its signatures verify. */
    trustedRoot,
    /** Gives a bundle's statement, and throws unless Sigstore's own verifier accepts it as the workflow's. */
    verify(bundle) {
      verifier.verify(toSignedEntity(bundleFromJSON(bundle)), {
        subjectAlternativeName: SIGNER,
        extensions: { issuer: ISSUER },
      })
      return statementOf(bundle)
    },
    close: () => new Promise((resolve) => github.close(resolve).closeAllConnections()),
  }
}
