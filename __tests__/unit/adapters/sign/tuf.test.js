import { createHash, generateKeyPairSync, sign } from 'node:crypto'
import { expect, test } from '@jest/globals'
import { canonicalize } from '@tufjs/canonical-json'
import { currentRoots } from '../../../../src/adapters/sign/trusted-roots.js'
import { downloadTufTarget } from '../../../../src/adapters/sign/tuf.js'
import { testContext } from '../../context.js'
import { serve } from '../../servers.js'

const CONTENT = '{"trusted":true}'
const sha256 = (text) => createHash('sha256').update(text).digest('hex')

function newKey(id) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const keyval = { public: publicKey.export({ type: 'spki', format: 'pem' }) }
  return { id, privateKey, entry: { keytype: 'ecdsa', scheme: 'ecdsa-sha2-nistp256', keyval } }
}
const [first, second, stranger] = ['first', 'second', 'stranger'].map(newKey)

function metadata(_type, keys, fields) {
  const signed = { _type, spec_version: '1.0.31', version: 1, expires: '2999-01-01T00:00:00Z', ...fields }
  const bytes = Buffer.from(canonicalize(signed))
  const signatures = keys.map((key) => ({ keyid: key.id, sig: sign('sha256', bytes, key.privateKey).toString('hex') }))
  return { signed, signatures }
}

function root(version, key, signers, fields) {
  const role = { keyids: [key.id], threshold: 1 }
  const roles = { root: role, timestamp: role, snapshot: role, targets: role }
  return metadata('root', signers, {
    version,
    consistent_snapshot: true,
    keys: { [key.id]: key.entry },
    roles,
    ...fields,
  })
}

const timestamp = (fields) => metadata('timestamp', [second], { meta: { 'snapshot.json': { version: 1 } }, ...fields })

/** The pinned root has expired, and a later one has another key. */
async function download(changes) {
  const pinned = root(3, first, [first], { expires: '2020-01-01T00:00:00Z' })
  const target = { length: CONTENT.length, hashes: { sha256: sha256(CONTENT) } }
  const files = {
    '3.root.json': pinned,
    '4.root.json': root(4, second, [first, second]),
    'timestamp.json': timestamp(),
    '1.snapshot.json': metadata('snapshot', [second], { meta: { 'targets.json': { version: 1 } } }),
    '1.targets.json': metadata('targets', [second], { targets: { 'trusted_root.json': target } }),
    [`targets/${sha256(CONTENT)}.trusted_root.json`]: JSON.parse(CONTENT),
    ...changes,
  }
  const { url } = await serve((request, response) => {
    const file = files[request.url.slice(1)] ?? 404
    if (typeof file === 'number') response.writeHead(file).end()
    else response.end(JSON.stringify(file))
  })
  const repository = { url, rootVersion: 3, rootDigest: `sha256:${sha256(canonicalize(pinned.signed))}` }
  return downloadTufTarget(testContext({ env: { CHAINBAKE_RETRIES: '0' } }), repository, 'trusted_root.json')
}

test('follows the roots from the pinned one to the current file', async () => {
  expect(await download()).toBe(CONTENT)
})

test.each([
  ['another first root', { '3.root.json': root(3, stranger, [stranger]) }, 'not the one that chainbake trusts'],
  ['a later root that the first did not sign', { '4.root.json': root(4, stranger, [stranger]) }, 'signed by 0/1 keys'],
  ['an outage in place of a later root', { '5.root.json': 503 }, 'HTTP 503'],
  ['an old timestamp', { 'timestamp.json': timestamp({ expires: '2020-01-01T00:00:00Z' }) }, 'expired'],
  ['a changed file', { [`targets/${sha256(CONTENT)}.trusted_root.json`]: { trusted: 1234 } }, 'Expected hash'],
])('refuses %s', async (_name, changes, message) => {
  await expect(download(changes)).rejects.toThrow(message)
})

test.each([
  ['sigstore.dev', 'tuf-repo-cdn.sigstore.dev:443'],
  ['GitHub, Inc.', 'tuf-repo.github.com:443'],
])('a certificate from %s needs the root at %s, and gets no verdict without it', async (organisation, host) => {
  const proxy = await serve(() => {})
  const asked = []
  proxy.server.on('connect', (request, socket) => {
    asked.push(request.url)
    socket.end('HTTP/1.1 403 Forbidden\r\n\r\n')
  })
  const roots = currentRoots(testContext({ env: { HTTPS_PROXY: proxy.url, CHAINBAKE_RETRIES: '0' } }))
  await expect(roots(organisation)).rejects.toThrow(/cannot get the trusted root.*--trusted-root/)
  expect(asked).toEqual([host])
})
