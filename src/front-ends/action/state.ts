import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { Context } from '../../core/context.js'
import { filesBelow } from '../../core/files.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import { announcingStop, type StopOptions } from '../../pipeline/report/stop.js'
import { actionsCacheStore } from './cache-store.js'

async function contentsOf(folder: string): Promise<string> {
  const read = async (name: string) => [name, await readFile(join(folder, name), 'utf8')]
  const names = await filesBelow(folder)
  return JSON.stringify(await Promise.all(names.map(read)))
}

/**
 * Gives `work` what earlier runs with this config remembered, keeps its changes, and notifies if it throws.
 * A dry run gets no folder and sends no notification.
 */
export function withState<T>(
  context: Context,
  { stage, config, dryRun }: Pick<StopOptions, 'stage' | 'config'> & { dryRun: boolean },
  work: (folder?: string) => Promise<T>,
): Promise<T> {
  if (dryRun) return work()
  const store = actionsCacheStore(context)
  const key = config ? `chainbake-state-${config}` : 'chainbake-state'
  return withTemporaryFolder(context, async (stateFolder) => {
    await store.restore(stateFolder, key)
    const before = await contentsOf(stateFolder)
    try {
      return await announcingStop(context, { stage, config, stateFolder }, () => work(stateFolder))
    } finally {
      const hasChanged = (await contentsOf(stateFolder)) !== before
      if (hasChanged && !context.signal.aborted) await store.save(stateFolder, key)
    }
  })
}
