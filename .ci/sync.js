import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { importSource } from './source.js'

const { filesBelow } = await importSource('core/files.js')

export const root = dirname(dirname(fileURLToPath(import.meta.url)))

/** Makes a folder hold exactly these files. With `--check` it changes nothing, and fails if it would have. */
export async function syncFolder(name, files, command) {
  const folder = join(root, name)
  const present = existsSync(folder) ? await filesBelow(folder) : []
  const differs = (path) =>
    !present.includes(path) || !readFileSync(join(folder, path)).equals(Buffer.from(files[path]))
  const stale = [...Object.keys(files).filter(differs), ...present.filter((path) => !(path in files))]
  if (process.argv.includes('--check')) {
    if (stale.length === 0) return console.log(`${name} is up to date`)
    console.error(`${name} is stale (${stale.join(', ')}); run "${command}" and commit the result`)
    process.exitCode = 1
    return
  }
  for (const path of stale) {
    rmSync(join(folder, path), { force: true })
    if (!(path in files)) continue
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), files[path], { mode: String(files[path]).startsWith('#!') ? 0o755 : 0o644 })
  }
  console.log(`${name}: ${stale.length} files changed`)
}
