import { join } from 'node:path'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { lockFolder } from '../../core/folder-lock.js'

/** Takes the state folder for this process, and gives the function that frees it. */
export async function lockStateFolder(stateFolder: string): Promise<() => Promise<void>> {
  const release = await lockFolder(join(stateFolder, 'serve', 'lock')).catch((error) => {
    const fix = 'give --state a folder on a local disk that this user can write to'
    throw new ChainbakeError('machine', `cannot lock ${stateFolder}: ${messageOf(error)}; ${fix}`, { cause: error })
  })
  if (release) return release
  throw new ChainbakeError('usage', `another daemon uses ${stateFolder}; stop it, or give --state another folder`)
}
