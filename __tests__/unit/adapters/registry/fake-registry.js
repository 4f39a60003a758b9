import { createHash, randomUUID } from 'node:crypto'
import { createServer } from 'node:http'

const OCI_INDEX = 'application/vnd.oci.image.index.v1+json'
const OCI_MANIFEST = 'application/vnd.oci.image.manifest.v1+json'

export const sha256 = (bytes) => `sha256:${createHash('sha256').update(bytes).digest('hex')}`

/**
 * An in-memory OCI registry on loopback. Its options:
 *   auth: 'basic' | 'bearer'   with `username` and `password`, and for bearer `identityToken` and `anonymousPull`
 *   tokenUses, tokenSeconds    how many requests a token is good for, and the lifetime that it is said to have
 *   hidesMissing               a repository that does not exist is denied to all who did not ask for push rights
 *   deniesMissing              a repository that does not exist is denied to all who read it, as GHCR may do
 *   deniesTagList              as ECR does without ecr:ListImages
 *   immutableTags              a tag is written once, even with the same manifest, as in ECR
 *   refusesSubjects            a manifest with a subject is refused, as GitLab does when it arrives before its subject
 *   tagsAction                 the action that a list of tags needs in place of pull
 *   deleteAction               the action that a DELETE needs in place of push, as on Docker Hub and Harbor
 *   referrers                  has the referrers API
 *   pageSize                   of the tag list
 */
export async function startFakeRegistry(options = {}) {
  const { auth, username = 'user', password = 'registry-password', pageSize = 1000 } = options
  const basic = `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`
  const repositories = new Map()
  const tokens = new Map()
  const requests = []
  const refuse = (status, code, headers, message) => ({
    status,
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify({ errors: [{ code, message }] }),
  })

  function repository(name) {
    if (!repositories.has(name)) repositories.set(name, { blobs: new Map(), manifests: new Map(), tags: new Map() })
    return repositories.get(name)
  }

  function putBlob(name, bytes, mediaType) {
    repository(name).blobs.set(sha256(bytes), Buffer.from(bytes))
    return { mediaType, digest: sha256(bytes), size: Buffer.byteLength(bytes) }
  }

  function putManifest(name, bytes, tag) {
    const { mediaType } = JSON.parse(bytes)
    repository(name).manifests.set(sha256(bytes), Buffer.from(bytes))
    if (tag) repository(name).tags.set(tag, sha256(bytes))
    return { mediaType, digest: sha256(bytes), size: Buffer.byteLength(bytes) }
  }

  function grantToken(request, query, body) {
    const form = new URLSearchParams(body.toString())
    const { authorization } = request.headers
    const isUser = authorization === basic || form.get('refresh_token') === options.identityToken
    if (!isUser && (authorization || !options.anonymousPull)) return refuse(401, 'UNAUTHORIZED')
    const asked = [...query.getAll('scope'), ...(form.get('scope')?.split(' ') ?? [])]
    const scopes = asked.map((scope) => (isUser ? scope : scope.replace(',push', '')))
    const token = randomUUID()
    tokens.set(`Bearer ${token}`, { scopes, uses: options.tokenUses ?? Number.POSITIVE_INFINITY })
    return { body: JSON.stringify({ token, access_token: token, expires_in: options.tokenSeconds ?? 300 }) }
  }

  function denial({ method, headers }, name, route) {
    const isRead = ['GET', 'HEAD'].includes(method)
    if (options.deniesMissing && name && isRead && !repositories.has(name)) return refuse(403, 'DENIED')
    if (options.deniesTagList && route === 'tags') return refuse(403, 'DENIED')
    if (!auth || (auth === 'basic' && headers.authorization === basic)) return undefined
    if (auth === 'basic') return refuse(401, 'UNAUTHORIZED', { 'www-authenticate': 'Basic realm="fake"' })
    const token = tokens.get(headers.authorization)
    const needsPush = !isRead || (options.hidesMissing && !repositories.has(name))
    const action = needsPush ? 'pull,push' : (route === 'tags' && options.tagsAction) || 'pull'
    const needed = `repository:${name}:${(method === 'DELETE' && options.deleteAction) || action}`
    if (token && token.uses-- > 0 && (!name || token.scopes.some((scope) => scope.startsWith(needed)))) return undefined
    const scheme = headers['x-forwarded-proto'] ?? 'http'
    const challenge = `Bearer realm="${scheme}://${headers.host}/token",service="fake"${name ? `,scope="${needed}"` : ''}`
    return refuse(401, 'UNAUTHORIZED', { 'www-authenticate': challenge })
  }

  const routes = {
    manifests({ method, headers }, name, id, _query, body) {
      const held = repositories.get(name)
      if (method === 'PUT') {
        const { manifests = [], layers = [], config, subject } = JSON.parse(body)
        const blobs = [...layers, ...(config ? [config] : [])].filter((blob) => !blob.urls)
        const isWhole =
          manifests.every(({ digest }) => held?.manifests.has(digest)) &&
          blobs.every(({ digest }) => held?.blobs.has(digest))
        if (!isWhole || (subject && options.refusesSubjects)) {
          return refuse(400, 'MANIFEST_BLOB_UNKNOWN', {}, 'blob unknown to registry')
        }
        if (options.immutableTags && held?.tags.has(id)) return refuse(400, 'TAG_INVALID')
        const { digest } = putManifest(name, body, id.includes(':') ? undefined : id)
        const noted = subject && options.referrers ? { 'oci-subject': subject.digest } : {}
        return { status: 201, headers: { 'docker-content-digest': digest, ...noted } }
      }
      if (method === 'DELETE') {
        if (!held?.manifests.delete(id)) return refuse(404, 'MANIFEST_UNKNOWN')
        for (const [tag, digest] of held.tags) if (digest === id) held.tags.delete(tag)
        return { status: 202 }
      }
      const digest = held?.tags.get(id) ?? id
      const bytes = held?.manifests.get(digest)
      const mediaType = bytes && JSON.parse(bytes).mediaType
      if (!bytes || !headers.accept?.includes(mediaType)) return refuse(404, 'MANIFEST_UNKNOWN')
      return { headers: { 'content-type': mediaType, 'docker-content-digest': digest }, body: bytes }
    },
    blobs({ method }, name, id, query, body) {
      if (method === 'POST') {
        repository(name)
        const mounted = repositories.get(query.get('from'))?.blobs.get(query.get('mount'))
        if (!mounted) return { status: 202, headers: { location: `/v2/${name}/blobs/uploads/${randomUUID()}?state=x` } }
        putBlob(name, mounted)
        return { status: 201 }
      }
      if (method === 'PUT') {
        const { digest } = putBlob(name, body)
        if (digest !== query.get('digest')) return refuse(400, 'DIGEST_INVALID')
        return { status: 201, headers: { 'docker-content-digest': digest } }
      }
      const bytes = repositories.get(name)?.blobs.get(id)
      return bytes ? { body: bytes } : refuse(404, 'BLOB_UNKNOWN')
    },
    tags(_request, name, _id, query) {
      if (!repositories.has(name)) return refuse(404, 'NAME_UNKNOWN')
      const rest = [...repository(name).tags.keys()].sort().filter((tag) => tag > (query.get('last') ?? ''))
      const tags = rest.slice(0, pageSize)
      const link = `</v2/${name}/tags/list?last=${tags.at(-1)}>; rel="next"`
      return { headers: rest.length > pageSize ? { link } : {}, body: JSON.stringify({ name, tags }) }
    },
    referrers(_request, name, id) {
      if (!options.referrers) return { status: 404 }
      const manifests = [...repository(name).manifests].flatMap(([digest, bytes]) => {
        const { subject, mediaType, artifactType, annotations } = JSON.parse(bytes)
        return subject?.digest === id ? { mediaType, digest, size: bytes.length, artifactType, annotations } : []
      })
      return { body: JSON.stringify({ schemaVersion: 2, mediaType: OCI_INDEX, manifests }) }
    },
  }

  const server = createServer(async (request, response) => {
    const received = await request.toArray().then(Buffer.concat, () => undefined)
    if (!received) return
    const { pathname, searchParams } = new URL(request.url, 'http://registry')
    requests.push({ method: request.method, url: request.url, headers: request.headers })
    const [, name, route, id] = /^\/v2\/(.+)\/(manifests|blobs|tags|referrers)\/(.*)$/.exec(pathname) ?? []
    const reply =
      pathname === '/token'
        ? grantToken(request, searchParams, received)
        : (denial(request, name, route) ?? routes[route]?.(request, name, id, searchParams, received) ?? {})
    const { status = 200, headers, body = '' } = reply
    response.writeHead(status, { ...headers, 'content-length': Buffer.byteLength(body) }).end(body)
  })
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  const host = `127.0.0.1:${server.address().port}`

  return {
    host,
    url: `http://${host}`,
    server,
    /** The environment that logs in. */
    env: { CHAINBAKE_REGISTRY_AUTH: `${host}=${username}:${password}` },
    /** Every request so far, as `{method, url, headers}`. */
    requests,
    /** The maps `blobs`, `manifests` and `tags` of a repository. */
    repository,
    putBlob,
    putManifest,
    /** Stores an index of layerless images as `NAME:TAG`, and gives its digest. `config` is Docker's `Env` and so on. */
    addImage(reference, { platforms = ['linux/amd64', 'linux/arm64'], annotations, config = {} } = {}) {
      const [name, tag] = reference.split(':')
      const manifests = platforms.map((text) => {
        const [os, architecture, variant] = text.split('/')
        const platform = { os, architecture, variant }
        const content = JSON.stringify({ ...platform, config, comment: reference })
        const blob = putBlob(name, content, 'application/vnd.oci.image.config.v1+json')
        const manifest = { schemaVersion: 2, mediaType: OCI_MANIFEST, config: blob, layers: [] }
        return { ...putManifest(name, JSON.stringify(manifest)), platform }
      })
      const index = { schemaVersion: 2, mediaType: OCI_INDEX, manifests, annotations }
      return putManifest(name, JSON.stringify(index), tag).digest
    },
    close() {
      server.closeAllConnections()
      return new Promise((resolve) => server.close(resolve))
    },
  }
}
