import { createHash, randomBytes } from 'node:crypto'
import { cp, mkdir, rename, rm } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import type { FolderStore } from '../../adapters/cache/store.js'
import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import { isPullRequest } from '../../core/pull-request.js'

const MAX_PREFIX_LENGTH = 400

async function move(from: string, to: string): Promise<void> {
  await mkdir(dirname(to), { recursive: true })
  await rename(from, to).catch(async () => {
    await cp(from, to, { recursive: true, preserveTimestamps: true, verbatimSymlinks: true })
    await rm(from, { recursive: true, force: true })
  })
}

/**
 * The Actions cache finds an entry only under the exact path that it was saved from, and unpacks it relative to the
 * workspace. So each folder passes through a path there that depends only on its key.
 */
function entryOf(context: Context, keyPrefix: string) {
  const path = `.chainbake-cache-${createHash('sha256').update(keyPrefix).digest('hex').slice(0, 12)}`
  const prefix = `${keyPrefix.replace(/[^\w.-]/g, '_').slice(0, MAX_PREFIX_LENGTH)}-`
  return { path, prefix, place: resolve(context.cwd, path) }
}

/** The Actions cache. A pull request only reads it. */
export function actionsCacheStore(context: Context): FolderStore {
  const warn = (verb: string, error: unknown) => context.log.warn(`could not ${verb} the cache: ${messageOf(error)}`)
  const clear = (place: string) => rm(place, { recursive: true, force: true })
  return {
    async restore(folder, keyPrefix) {
      const { path, prefix, place } = entryOf(context, keyPrefix)
      try {
        const cache = await import('@actions/cache')
        if (!cache.isFeatureAvailable()) return false
        await clear(place)
        if (!(await cache.restoreCache([path], prefix, [prefix]))) return false
        await move(place, folder)
        return true
      } catch (error) {
        warn('restore', error)
        return false
      } finally {
        await clear(place).catch((error) => warn('clean up after', error))
      }
    },
    async save(folder, keyPrefix) {
      if (isPullRequest(context.env)) return
      const { path, prefix, place } = entryOf(context, keyPrefix)
      try {
        const cache = await import('@actions/cache')
        if (!cache.isFeatureAvailable()) return
        await clear(place)
        await move(folder, place)
        // Entries cannot be replaced, so each has a key of its own, and a restore takes the newest.
        await cache.saveCache([path], `${prefix}${randomBytes(8).toString('hex')}`).finally(() => move(place, folder))
      } catch (error) {
        warn('save', error)
      }
    },
  }
}
