// The Actions cache as a folder, packed as @actions/cache packs it. Entries never change, and expire when idle.
import { join } from 'node:path'
import { outputOf, scratchDir } from '../lab/index.js'

const MAX_IDLE_DAYS = 7

/** `entries` are those of earlier jobs, and `day` is today. */
export function actionsCache(entries = [], day = 0) {
  const alive = entries.filter(({ lastUsed }) => day - lastUsed <= MAX_IDLE_DAYS)
  return {
    isEmpty: () => alive.length === 0,

    /** Fills `folder` from the entry with this key, else from the newest. Says whether the key matched. */
    async restore(key, folder) {
      const entry = alive.find((each) => each.key === key) ?? alive.at(-1)
      if (entry) await outputOf('tar', ['-xf', entry.file, '-C', folder, '--use-compress-program', 'unzstd'])
      return entry?.key === key
    },

    async save(key, folder) {
      const file = join(scratchDir('actions-cache'), 'cache.tzst')
      await outputOf('tar', ['--posix', '-cf', file, '-C', folder, '--use-compress-program', 'zstdmt', '.'])
      alive.push({ key, file, lastUsed: day })
    },

    /** The cache as a later job finds it. What that job saves does not reach this one. */
    daysLater: (days) => actionsCache(alive, day + days),
  }
}
