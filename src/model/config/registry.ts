import { ChainbakeError } from '../../core/errors.js'
import { HOST, PATH_PART } from '../../core/names.js'

/** Whether the distribution spec allows this as a repository's path. */
export function isRepositoryPath(path: string): boolean {
  return path.split('/').every((part) => PATH_PART.test(part))
}

/** `HOST/PREFIX` in lower case, without a scheme or a trailing slash. */
export function parseRegistry(text: string): string {
  if (text.includes('@')) {
    throw new ChainbakeError('usage', 'a registry is HOST/PREFIX, with no "@"; put logins in CHAINBAKE_REGISTRY_AUTH')
  }
  const refuse = (fix: string) => new ChainbakeError('usage', `${JSON.stringify(text)} is not a registry; ${fix}`)
  const registry = text
    .trim()
    .toLowerCase()
    .replace(/^(https?|docker|oci):\/\//, '')
    .replace(/\/+$/, '')
  const [host = '', ...prefix] = registry.split('/')
  if (!HOST.test(host)) throw refuse('write HOST/PREFIX, such as ghcr.io/my-org')
  if (!/[.:]/.test(host) && host !== 'localhost') throw refuse(`start with its host, such as docker.io/${registry}`)
  if (!prefix.every(isRepositoryPath)) throw refuse('after the host, use letters, digits and . _ - /, and give no tag')
  return registry
}
