import { createHash } from 'node:crypto'
import type { Readable } from 'node:stream'
import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import type { Reply } from '../../core/http.js'
import { parseJson } from '../../core/json.js'
import { networkTimeoutMs, retry, TransientError } from '../../core/retry.js'
import { type Call, type Connection, openConnection } from './connection.js'
import { AccessDenied, BlobUnknown, RateLimited, reasonOf, replyError } from './errors.js'
import { deleteFromGhcr, isMissingFromGhcr } from './ghcr.js'
import { type Descriptor, digestOf, indexSchema, type Manifest, MEDIA_TYPES, parseManifest } from './manifest.js'
import {
  DIGEST,
  formatReference,
  GHCR,
  type Reference,
  type ReferenceLike,
  repositoryOf,
  toReference,
} from './reference.js'

const MAX_MANIFEST_BYTES = 4 * 1024 * 1024
const MAX_HELD_BLOB_BYTES = 128 * 1024 * 1024
const MAX_PAGES = 1000
/** A registry may check and move a large blob before it answers. */
const TIMEOUTS_PER_UPLOAD = 4
/**
 * The specification says 404, but registries without the referrers API have other answers too. GHCR's is a 303 to a web
 * page with a tight rate limit.
 */
const NO_SUCH_API = [303, 400, 404, 405, 406, 501]
const RECONNECT_AFTER_MS = 30_000
const ACCEPT = { accept: Object.values(MEDIA_TYPES).join(', ') }

const tagsSchema = z.object({ tags: z.array(z.string()).nullish() })

type Blob = Pick<Descriptor, 'digest' | 'size'>

/** Only a 404 counts as absent, from the registry or, for GHCR, from GitHub's API: any other failure throws. All that is read by digest is checked against it. */
export interface RegistryClient {
  headManifest(reference: ReferenceLike): Promise<{ digest: string; mediaType: string } | undefined>
  getManifest(reference: ReferenceLike): Promise<Manifest | undefined>
  /** Says whether the registry recorded the manifest as a referrer of its subject. */
  putManifest(reference: ReferenceLike, manifest: Manifest): Promise<{ notedSubject: boolean }>
  /** By digest, so its tags go too. It throws if the registry or the login does not allow that. */
  deleteManifest(reference: ReferenceLike): Promise<void>
  /** Throws if the registry would refuse an upload to this repository. It stores nothing. */
  requireWritable(repository: ReferenceLike): Promise<void>
  getBlob(repository: ReferenceLike, blob: Blob): Promise<Buffer>
  /** `consume` must read to the end, where the digest is checked. It starts again after a broken transfer. */
  readBlob(
    repository: ReferenceLike,
    blob: Blob,
    consume: (body: AsyncIterable<Buffer>) => Promise<void>,
  ): Promise<void>
  hasBlob(repository: ReferenceLike, digest: string): Promise<boolean>
  /** Links a blob from another repository of the same registry, if the registry allows it. */
  mountBlob(repository: ReferenceLike, digest: string, from: Reference): Promise<boolean>
  putBlob(repository: ReferenceLike, blob: Blob, body: Buffer | (() => Readable)): Promise<void>
  listTags(repository: ReferenceLike): Promise<string[]>
  /** Undefined where the registry lacks the referrers API. */
  listReferrers(repository: ReferenceLike, digest: string): Promise<Descriptor[] | undefined>
}

export interface ClientOptions {
  /**
   * The `HOST/PREFIX` or repositories that this run will push to. Docker Hub, GHCR and Quay may deny a read of a
   * repository that does not exist yet, and say 404 only to one who may create it, so a denied read of these is asked
   * again as their publisher.
   */
  publishesTo?: string[]
}

const pullScope = ({ repository }: Reference) => `repository:${repository}:pull`
const pushScope = ({ repository }: Reference) => `repository:${repository}:pull,push`
const manifestPath = ({ digest, tag }: Reference) => `manifests/${digest ?? tag ?? 'latest'}`

async function* checkedAgainstDigest(body: AsyncIterable<Buffer>, blob: Blob, name: string): AsyncIterable<Buffer> {
  const algorithm = blob.digest.slice(0, blob.digest.indexOf(':'))
  const hash = createHash(algorithm)
  for await (const chunk of body) {
    hash.update(chunk)
    yield chunk
  }
  if (`${algorithm}:${hash.digest('hex')}` !== blob.digest) {
    throw new TransientError('registry', `the registry's copy of ${name} does not match its digest`)
  }
}

/** Logs in from the environment, else from Docker's config and credential helpers. */
export function registryClient(context: Context, { publishesTo = [] }: ClientOptions = {}): RegistryClient {
  const connections = new Map<string, Promise<Connection>>()
  const readAsPublisher = new Set<string>()
  const missingPackages = new Map<string, Promise<boolean>>()

  function connectionTo(host: string): Promise<Connection> {
    const known = connections.get(host)
    if (known) return known
    const connection = openConnection(context, host)
    connections.set(host, connection)
    // The failure is kept for a while. Otherwise each of a thousand calls would wait for its own retries.
    connection.catch(() => setTimeout(() => connections.delete(host), RECONNECT_AFTER_MS).unref())
    return connection
  }

  async function call(target: Reference, { path, ...rest }: Call): Promise<Reply> {
    const connection = await connectionTo(target.host)
    const fullPath = path instanceof URL ? path : `./${target.repository}/${path}`
    // A write may create the package.
    if (rest.method === 'PUT' || rest.method === 'POST') missingPackages.delete(formatReference(repositoryOf(target)))
    return connection({ ...rest, path: fullPath })
  }

  function isMissingPackage(target: Reference): Promise<boolean> {
    const name = formatReference(repositoryOf(target))
    const answer = missingPackages.get(name) ?? isMissingFromGhcr(context, target)
    missingPackages.set(name, answer)
    return answer
  }

  async function writeManifest(target: Reference, { mediaType, bytes }: Manifest): Promise<Reply> {
    const what = `write ${formatReference(target)}`
    const upload = { method: 'PUT', headers: { 'content-type': mediaType }, body: bytes }
    const reply = await call(target, { ...upload, what, path: manifestPath(target), scopes: [pushScope(target)] })
    if (reply.status !== 201 && reply.status !== 200) throw replyError(what, reply)
    return reply
  }

  async function read(target: Reference, options: Omit<Call, 'scopes'>, absent = [404]): Promise<Reply | undefined> {
    const name = formatReference(repositoryOf(target))
    const asPublisher = readAsPublisher.has(name)
    try {
      const scopes = [asPublisher ? pushScope(target) : pullScope(target)]
      const reply = await call(target, { ...options, scopes, finalStatuses: absent })
      if (absent.includes(reply.status)) return undefined
      if (reply.status !== 200) throw replyError(options.what, reply)
      return reply
    } catch (error) {
      const isOurs = publishesTo.some((prefix) => `${name}/`.startsWith(`${prefix}/`))
      if (!(error instanceof AccessDenied) || !isOurs) throw error
      if (!asPublisher) {
        readAsPublisher.add(name)
        return read(target, options, absent)
      }
      if (await isMissingPackage(target)) return undefined
      throw error
    }
  }

  async function readPages<T>(target: Reference, what: string, first: string, schema: z.ZodType<T>, absent?: number[]) {
    const pages: T[] = []
    let path: string | URL = first
    while (pages.length < MAX_PAGES) {
      const reply: Reply | undefined = await read(target, { what, path }, absent)
      if (!reply && pages.length === 0) return undefined
      const page = reply && parseJson(reply.body, schema)
      if (!reply || !page) throw new ChainbakeError('registry', `cannot ${what}: the reply is not a valid list`)
      pages.push(page)
      const next = /<([^>]+)>\s*;\s*rel="?next/.exec(reply.headers.link ?? '')?.[1]
      if (!next) return pages
      path = new URL(next, reply.url)
    }
    throw new ChainbakeError('registry', `cannot ${what}: there are more than ${MAX_PAGES} pages`)
  }

  const client: RegistryClient = {
    async headManifest(reference) {
      const target = toReference(reference)
      const what = `look up ${formatReference(target)}`
      const reply = await read(target, { what, method: 'HEAD', path: manifestPath(target), headers: ACCEPT })
      if (!reply) return undefined
      const digest = target.digest ?? reply.headers['docker-content-digest'] ?? ''
      if (DIGEST.test(digest)) return { digest, mediaType: reply.headers['content-type']?.split(';')[0] ?? '' }
      // The digest header is optional.
      const manifest = await client.getManifest(target)
      return manifest && { digest: manifest.digest, mediaType: manifest.mediaType }
    },

    async getManifest(reference) {
      const target = toReference(reference)
      const name = formatReference(target)
      const options = {
        what: `read ${name}`,
        path: manifestPath(target),
        headers: ACCEPT,
        maxBytes: MAX_MANIFEST_BYTES,
      }
      const reply = await read(target, options)
      if (!reply) return undefined
      const manifest = parseManifest(reply.body, name, digestOf(reply.body, target.digest))
      const expected = target.digest ?? reply.headers['docker-content-digest'] ?? ''
      if (DIGEST.test(expected) && digestOf(reply.body, expected) !== expected) {
        throw new ChainbakeError('registry', `the registry's copy of ${name} does not match its digest`)
      }
      return manifest
    },

    async putManifest(reference, manifest) {
      const target = toReference(reference)
      try {
        const isTransient = (error: unknown) => error instanceof BlobUnknown
        const reply = await retry(context, () => writeManifest(target, manifest), { isTransient })
        return { notedSubject: reply.headers['oci-subject'] !== undefined }
      } catch (error) {
        if (error instanceof TransientError || error instanceof RateLimited) throw error
        // A registry with immutable tags refuses a second write, even of the same manifest.
        const existing = await client.headManifest(target).catch(() => undefined)
        if (existing?.digest !== manifest.digest) throw error
        return { notedSubject: false }
      }
    },

    async deleteManifest(reference) {
      const target = toReference(reference)
      if (target.host === GHCR) return deleteFromGhcr(context, target)
      const what = `delete ${formatReference(target)}`
      // Quay knows no "delete" action. A registry that wants it names it in its challenge.
      const scopes = [pushScope(target)]
      const reply = await call(target, { what, method: 'DELETE', path: manifestPath(target), scopes, isOptional: true })
      const isGone = reply.status === 404 && reasonOf(reply) !== undefined
      if (reply.status >= 300 && !isGone) throw replyError(what, reply)
    },

    async requireWritable(repository) {
      const target = repositoryOf(repository)
      const what = `write to ${formatReference(target)}`
      const scopes = [pushScope(target)]
      // A registry drops an upload that is never continued.
      const session = await call(target, { what, method: 'POST', path: 'blobs/uploads/', scopes, isOptional: true })
      if (session.status !== 202) throw replyError(what, session)
    },

    async getBlob(repository, blob) {
      if (blob.size > MAX_HELD_BLOB_BYTES) {
        throw new ChainbakeError('registry', `${blob.digest} is larger than the 128 MiB that a JSON document may be`)
      }
      let chunks: Buffer[] = []
      await client.readBlob(repository, blob, async (body) => {
        chunks = []
        for await (const chunk of body) chunks.push(chunk)
      })
      return Buffer.concat(chunks)
    },

    async readBlob(repository, blob, consume) {
      const target = { ...repositoryOf(repository), digest: blob.digest }
      const name = formatReference(target)
      const options = { what: `read ${name}`, path: `blobs/${blob.digest}`, maxBytes: blob.size }
      const reply = await read(target, {
        ...options,
        consume: (body) => consume(checkedAgainstDigest(body, blob, name)),
      })
      if (!reply) throw new ChainbakeError('registry', `the blob ${name} is missing from the registry`)
    },

    async hasBlob(repository, digest) {
      const target = repositoryOf(repository)
      const what = `look up ${formatReference({ ...target, digest })}`
      return (await read(target, { what, method: 'HEAD', path: `blobs/${digest}` })) !== undefined
    },

    async mountBlob(repository, digest, from) {
      const target = repositoryOf(repository)
      const path = `blobs/uploads/?${new URLSearchParams({ mount: digest, from: from.repository })}`
      const what = `write to ${formatReference(target)}`
      const scopes = [pushScope(target), pullScope(from)]
      try {
        const reply = await call(target, { what, method: 'POST', path, scopes, isOptional: true })
        return reply.status === 201
      } catch (error) {
        if (error instanceof AccessDenied) return false
        throw error
      }
    },

    putBlob(repository, { digest, size }, body) {
      const target = repositoryOf(repository)
      // A broken upload leaves its session in an unknown state, so the retry is of both calls together.
      const common = { what: `write to ${formatReference(target)}`, scopes: [pushScope(target)], retries: 0 }
      return retry(context, async () => {
        const session = await call(target, { ...common, method: 'POST', path: 'blobs/uploads/' })
        if (session.status !== 202 || !session.headers.location) throw replyError(common.what, session)
        const path = new URL(session.headers.location, session.url)
        // Added as text: `searchParams` would encode the registry's own parameters again.
        const separator = path.search ? '&' : ''
        path.search += `${separator}digest=${encodeURIComponent(digest)}`
        const headers = { 'content-type': 'application/octet-stream', 'content-length': String(size) }
        const timeoutMs = networkTimeoutMs(context.env) * TIMEOUTS_PER_UPLOAD
        const reply = await call(target, { ...common, method: 'PUT', path, headers, body, timeoutMs })
        if (reply.status !== 201) throw replyError(common.what, reply)
      })
    },

    async listTags(repository) {
      const target = repositoryOf(repository)
      const what = `list the tags of ${formatReference(target)}`
      const pages = await readPages(target, what, 'tags/list?n=1000', tagsSchema)
      return pages?.flatMap((page) => page.tags ?? []) ?? []
    },

    async listReferrers(repository, digest) {
      const target = repositoryOf(repository)
      const what = `list what refers to ${formatReference({ ...target, digest })}`
      const pages = await readPages(target, what, `referrers/${digest}`, indexSchema, NO_SUCH_API)
      return pages?.flatMap((page) => page.manifests)
    },
  }
  return client
}
