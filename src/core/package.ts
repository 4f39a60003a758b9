import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { ChainbakeError } from './errors.js'

/** The folder that holds action.yml, `recipes` and `workflows-templates`: two above both `src/core` and a bundle. */
export function packageRoot(): string {
  return dirname(dirname(dirname(fileURLToPath(import.meta.url))))
}

export const VERSION = '0.1.0'

/** A script's text, from the first of these folders that has it. build-scripts lies beside `core`, and beside a bundle. */
export function buildScript(folders: string[], name: string): string {
  const root = join(dirname(dirname(fileURLToPath(import.meta.url))), 'build-scripts')
  const path = folders.map((folder) => join(root, folder, name)).find(existsSync)
  if (!path) throw new ChainbakeError('machine', `${root} has no ${name}; install chainbake again`)
  // git on Windows may have changed the line ends.
  return readFileSync(path, 'utf8').replaceAll('\r\n', '\n')
}
