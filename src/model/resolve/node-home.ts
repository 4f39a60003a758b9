import { posix } from 'node:path'
import type { ReadFile } from '../gomod/project.js'
import { typeOf } from '../recipe/recipe.js'
import { findNodeHome, withoutHomePrefix } from '../source/node-home.js'
import { binaryEntries, packageFolder } from './contents.js'
import type { SpecInputs } from './inputs.js'
import { userOf } from './user.js'

export type ListFiles = (folder: string) => Promise<string[]>

async function nodeFolder(inputs: SpecInputs, readFile: ReadFile, filesIn: ListFiles): Promise<string | undefined> {
  const { tables, project } = inputs
  const written = tables.image?.node_home
  if (written !== undefined) return withoutHomePrefix(written)
  if (typeOf(tables) !== 'golang' || !project) return undefined
  const mainPackage = packageFolder(inputs, binaryEntries(tables)[0]) ?? project.directory
  return findNodeHome({ readFile, filesIn }, project.directory, mainPackage.startsWith('..') ? '.' : mainPackage)
}

/** The absolute path of the node's own folder, from the recipe or else the source. */
export async function nodeHomeOf(inputs: SpecInputs, readFile: ReadFile, filesIn: ListFiles) {
  const folder = await nodeFolder(inputs, readFile, filesIn)
  if (!folder || typeOf(inputs.tables) === 'dockerfile') return undefined
  return posix.resolve(userOf(inputs, inputs.flavours).home, folder)
}
