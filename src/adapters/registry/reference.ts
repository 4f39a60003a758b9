import { ChainbakeError } from '../../core/errors.js'
import { isLoopback } from '../../core/http.js'
import { HOST, PATH_PART, TAG } from '../../core/names.js'

export const DOCKER_HUB = 'docker.io'
export const GHCR = 'ghcr.io'

const DOCKER_HUB_ALIASES = ['index.docker.io', 'registry-1.docker.io', 'registry.hub.docker.com']
const MAX_REFERENCE_LENGTH = 512

export const DIGEST = /^(sha256:[0-9a-f]{64}|sha512:[0-9a-f]{128})$/

export interface Reference {
  /** `docker.io` for Docker Hub. */
  host: string
  /** With `library/` for an official image. */
  repository: string
  tag?: string
  /** Used instead of the tag when there are both. */
  digest?: string
}

export type ReferenceLike = Reference | string

/** Reads `[HOST/]NAME[:TAG][@DIGEST]` as Docker does, but leaves a missing tag unset. */
export function parseReference(text: string): Reference {
  const refuse = (cause: string) =>
    new ChainbakeError('usage', `${JSON.stringify(text.slice(0, MAX_REFERENCE_LENGTH))} is not an image name: ${cause}`)
  if (text.length > MAX_REFERENCE_LENGTH) throw refuse('it is too long')
  if (text.includes('://')) throw refuse('leave out the scheme, as in ghcr.io/acme/gaia:v28.0.0')
  const [, name = '', tag, digest] = /^([^@]*?)(?::([^:/@]*))?(?:@(.*))?$/s.exec(text) ?? []
  const parts = name.split('/')
  const hasHost = parts.length > 1 && /[.:]|^localhost$/.test(parts[0] ?? '')
  const host = hasHost ? canonicalHost(parts.shift() ?? '') : DOCKER_HUB
  if (!HOST.test(host) || !URL.canParse(`https://${host}`)) throw refuse('its host is not a host name')
  if (!parts.every((part) => PATH_PART.test(part))) {
    throw refuse('a name has lower-case letters and digits, joined by ".", "_", "-" or "/"')
  }
  if (tag !== undefined && !TAG.test(tag)) throw refuse('a tag has up to 128 letters, digits, "_", "." and "-"')
  if (digest !== undefined && !DIGEST.test(digest)) throw refuse('a digest is "sha256:" and 64 hex digits')
  if (host === DOCKER_HUB && parts.length === 1) parts.unshift('library')
  return { host, repository: parts.join('/'), ...(tag && { tag }), ...(digest && { digest }) }
}

/** The host in a registry's URL or name, with one spelling for Docker Hub. */
export function canonicalHost(text: string): string {
  const withoutScheme = text.toLowerCase().replace(/^https?:\/\//, '')
  const [host = ''] = withoutScheme.split('/')
  return DOCKER_HUB_ALIASES.includes(host) ? DOCKER_HUB : host
}

export function toReference(reference: ReferenceLike): Reference {
  return typeof reference === 'string' ? parseReference(reference) : reference
}

export function formatReference({ host, repository, tag, digest }: Reference): string {
  let text = `${host}/${repository}`
  if (tag) text += `:${tag}`
  if (digest) text += `@${digest}`
  return text
}

/** Whether the image's registry is on this machine. */
export function isOnLoopback(image: ReferenceLike): boolean {
  const hostname = toReference(image).host.replace(/:\d+$/, '')
  return isLoopback(hostname)
}

export function repositoryOf(reference: ReferenceLike): Reference {
  const { host, repository } = toReference(reference)
  return { host, repository }
}

export function withDigest(reference: ReferenceLike, digest: string): Reference {
  return { ...repositoryOf(reference), digest }
}

export function withTag(reference: ReferenceLike, tag: string): Reference {
  return { ...repositoryOf(reference), tag }
}
