// Files in Dockermint's and heighliner's formats. Those in this folder are invented, and every clone has them.
// The projects' own files are not in the repository, so their tests run only where someone has put them.
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { testUnless } from '../skips.js'

function filesAt(url) {
  const folder = fileURLToPath(new URL(url, import.meta.url))
  return { folder, read: (name) => readFileSync(join(folder, name), 'utf8') }
}

function realFiles(project, description) {
  const files = filesAt(`../../../shared/data/${project}`)
  const reason = `${files.folder} is missing; it should hold ${description}`
  return { ...files, test: testUnless(!existsSync(files.folder), reason) }
}

export const inventedDockermint = filesAt('dockermint')
export const inventedHeighliner = filesAt('heighliner')
export const realDockermint = realFiles(
  'dockermint',
  "Dockermint's two recipes and config.toml, from its commit 551078b",
)
export const realHeighliner = realFiles('heighliner', 'chain files of heighliner, from its commit 98a256e')
