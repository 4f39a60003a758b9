import { posix } from 'node:path'
import { typeOf } from '../recipe/recipe.js'
import { findNodeHome, withoutHomePrefix } from '../source/node-home.js'
import type { SourceReader } from '../source/tree.js'
import { binaryEntries, packageFolder } from './contents.js'
import type { SpecInputs } from './inputs.js'
import { userOf } from './user.js'

async function nodeFolder(inputs: SpecInputs, source: SourceReader): Promise<string | undefined> {
  const { tables, project } = inputs
  const written = tables.image?.node_home
  if (written !== undefined) return withoutHomePrefix(written)
  if (typeOf(tables) !== 'golang' || !project) return undefined
  const mainPackage = packageFolder(inputs, binaryEntries(tables)[0]) ?? project.directory
  return findNodeHome(source, project.directory, mainPackage.startsWith('..') ? '.' : mainPackage)
}

/** The absolute path of the node's own folder, from the recipe or else the source. */
export async function nodeHomeOf(inputs: SpecInputs, source: SourceReader) {
  const folder = await nodeFolder(inputs, source)
  if (!folder || typeOf(inputs.tables) === 'dockerfile') return undefined
  return posix.resolve(userOf(inputs, inputs.flavours).home, folder)
}
