import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { protect, protectGranted, redact } from '../../../../src/core/secrets.js'
import { checkExposure, readAccessRules } from '../../../../src/front-ends/daemon/access.js'
import { daemonLog } from '../../../../src/front-ends/daemon/log.js'
import { parseAddress } from '../../../../src/model/config/address.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'

/** Only decides; nothing listens. */
function warningsFor(address, rules) {
  const context = testContext()
  checkExposure(context, parseAddress(address), rules)
  return context.lines
}

test.each(['127.0.0.1:1', '127.8.8.8:1', 'localhost:1', '[::1]:1'])('%s needs no authentication', (address) => {
  expect(warningsFor(address, {})).toEqual([])
})

test.each(['0.0.0.0:1', '[::]:1', '0:1', '192.0.2.1:1', '127.0.0.1.example.invalid:1'])('%s needs it', (address) => {
  for (const rules of [{}, { tls: { cert: 'c', key: 'k' } }])
    expect(() => warningsFor(address, rules)).toThrow('refusing to listen')
  expect(warningsFor(address, { token: 't' })).toEqual([expect.stringContaining('has no TLS')])
  expect(warningsFor(address, { tls: { cert: 'c', key: 'k', ca: 'ca' } })).toEqual([])
})

test.each(['2324', ':2324', 'localhost', '::1:2324', '[x]:1', 'localhost:65536', 'http://localhost:1'])(
  '%j is not an address',
  (text) => {
    expect(parseAddress(text)).toBeUndefined()
  },
)

const empty = join(folderWith({ 'empty.pem': '' }), 'empty.pem')

test.each([
  [{ tls_client_ca: empty }, {}, "TLS needs the server's certificate and key"],
  [{ tls_cert: `${empty}.gone`, tls_key: empty }, {}, 'cannot read serve.tls_cert'],
  [{ tls_cert: empty, tls_key: empty }, {}, 'cannot use the TLS files'],
  [{}, { needsToken: true }, 'grpc.auth_mode asks for a token'],
  [{}, { needsClientCertificate: true }, 'grpc.auth_mode asks for client certificates'],
])('%j with %j is refused', async (settings, dockermint, message) => {
  const context = testContext({ env: { CHAINBAKE_API_TOKEN: ' ' } })
  await expect(readAccessRules(context, { settings, dockermint })).rejects.toThrow(message)
})

test("the token may have Dockermint's name", async () => {
  const context = testContext({ env: { GRPC_AUTH_TOKEN: 'canary-grpc-token\n' } })
  expect(await readAccessRules(context, { settings: {}, dockermint: {} })).toEqual({ token: 'canary-grpc-token' })
})

test('each entry of the log is one line of JSON, without secrets', () => {
  const written = []
  const log = daemonLog({ write: (text) => written.push(text) }, () => ({ level: 'info', format: 'json' }), {
    recipe: 'tide',
  })
  log.progress('hidden')
  log.error(`two\nlines ${protect('canary-password')}`)
  expect(written).toEqual([expect.stringMatching(/^\{.*\}\n$/)])
  expect(JSON.parse(written[0])).toEqual({
    time: expect.any(String),
    level: 'error',
    message: 'two\nlines ***',
    recipe: 'tide',
  })
})

test('old registry tokens are forgotten, and do not push out a password', () => {
  protect('canary-password')
  for (let n = 0; n < 5000; n++) protectGranted(`granted-${n}.`)
  expect(redact('canary-password granted-0. granted-4999.')).toBe('*** granted-0. ***')
})
