import { posix } from 'node:path'
import { ChainbakeError } from '../../core/errors.js'

/** Also a URL with a typing error, which must not be printed as a path. */
export function looksLikeUrl(text: string): boolean {
  return /^\s*[a-z][a-z\d+.-]+:\//i.test(text)
}

/** The error does not repeat the text, which may hold a secret. */
export function parseSnapshotUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (url?.protocol === 'https:' || url?.protocol === 'http:') return url
  throw new ChainbakeError('usage', 'expected a valid URL that starts with https:// or http://')
}

/** Without the login and the query, which is where secrets are. */
export function shownUrl(url: URL): string {
  return url.origin + url.pathname
}

/** Equal for two spellings of one address. The login, the fragment and the order of the query do not count. */
export function normalisedUrl(url: URL): string {
  const parameters = [...url.searchParams].map((pair) => new URLSearchParams([pair]).toString())
  return `${url.origin}${posix.normalize(url.pathname)}?${parameters.sort().join('&')}`
}
