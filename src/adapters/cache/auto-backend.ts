import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import { AccessDenied } from '../registry/errors.js'
import type { CacheBackend } from './backends.js'

const DIGEST_END_LENGTH = 12

interface AutoParts {
  repository: string
  registry: CacheBackend
  /** The Actions cache, where there is one. */
  fallback?: CacheBackend
  /** A save also keeps files that the build did not use, so the build must not start from what a private fork left. */
  keepsUnused?: boolean
}

/** The registry, and the fallback for as long as the registry has no cache or refuses a new one. */
export function autoBackend(context: Context, parts: AutoParts): CacheBackend {
  const { repository, registry, fallback, keepsUnused } = parts
  // What the fallback keeps is named after the registry's cache at that time, so it counts only until that one changes.
  let suffix = keepsUnused ? '-public' : ''

  async function inRegistry(scope: string): Promise<string | undefined> {
    try {
      return await registry.restore(scope)
    } catch (error) {
      context.signal.throwIfAborted()
      // Many registries deny a read of a repository that does not exist yet. If the fault lasts, the save warns.
      const level = error instanceof AccessDenied ? 'debug' : 'info'
      context.log[level](`  could not read the compile cache in ${repository}: ${messageOf(error)}`)
      return undefined
    }
  }

  const backend: CacheBackend = {
    isPublic: true,
    async restore(scope) {
      const found = await inRegistry(scope)
      if (found) suffix = `-after-${found.slice(-DIGEST_END_LENGTH)}`
      const newer = await fallback?.restore(scope + suffix)
      backend.needsCompleteSave = newer !== undefined
      return newer ?? found
    },
    async save(scope, cache) {
      try {
        return await registry.save(scope, cache)
      } catch (error) {
        context.signal.throwIfAborted()
        const result = fallback ? ', so it goes to the Actions cache, which drops it after 7 idle days' : ''
        context.log.warn(
          `could not save the compile cache in ${repository}${result}. ` +
            'Create that repository and let the login write to it, name another in cache.location, ' +
            `or set cache.backend = "${fallback ? 'actions' : 'none'}". The cause: ${messageOf(error)}`,
        )
        // False would mean that the cache was empty.
        return fallback ? fallback.save(scope + suffix, cache) : true
      }
    },
    release: async (scope) => fallback?.release?.(scope + suffix),
  }
  return backend
}
