// An HTTPS proxy on loopback that plays ghcr.io with a fake registry, and GitHub's API for packages. It connects to nothing.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { createServer as createTlsServer } from 'node:https'
import { join } from 'node:path'
import { startFakeRegistry } from '../unit/adapters/registry/fake-registry.js'

const TOKEN = 'canary-github-token'

/** `packageStatus(path)` is what the API answers. `options` are those of the fake registry. */
export async function startGhcr(folder, { packageStatus, ...options }) {
  const registry = await startFakeRegistry({ auth: 'bearer', username: 'x-access-token', password: TOKEN, ...options })
  const key = join(folder, 'key.pem')
  const cert = join(folder, 'cert.pem')
  const issue = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=stand-in'.split(' ')
  const names = ['-addext', 'subjectAltName=DNS:ghcr.io']
  execFileSync('openssl', [...issue, ...names, '-keyout', key, '-out', cert], { stdio: 'pipe' })

  const tls = createTlsServer({ key: readFileSync(key), cert: readFileSync(cert) }, (request, response) => {
    request.headers['x-forwarded-proto'] = 'https'
    registry.server.emit('request', request, response)
  })
  const apiRequests = []
  const github = createServer((request, response) => {
    apiRequests.push(request.url)
    const isLoggedIn = request.headers.authorization === `Bearer ${TOKEN}`
    response.writeHead(isLoggedIn ? packageStatus(request.url) : 401).end('{}')
  }).on('connect', (_request, socket) => {
    socket.write('HTTP/1.1 200 Connection Established\r\n\r\n')
    tls.emit('connection', socket)
  })
  await new Promise((resolve) => github.listen(0, '127.0.0.1', resolve))
  const url = `http://127.0.0.1:${github.address().port}`

  return {
    env: { HTTPS_PROXY: url, https_proxy: url, NODE_EXTRA_CA_CERTS: cert, GITHUB_API_URL: url, GITHUB_TOKEN: TOKEN },
    apiRequests,
    async close() {
      await registry.close()
      await new Promise((resolve) => github.close(resolve).closeAllConnections())
    },
  }
}
