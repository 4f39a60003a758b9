import { posix } from 'node:path'
import { findNodeHome, NODE_HOME, nodeHomeIn, withoutHomePrefix } from '../../model/source/node-home.js'
import { filesDirectlyIn, isGoSource, isInside, type SourceTree } from '../../model/source/tree.js'
import type { RegisteredChain } from './chain-json.js'
import type { Program } from './main-package.js'

/** The folder below `$HOME` in which the node keeps its data, such as `.gaia`. */
export interface FoundHome {
  folder: string
  /** Whether plan finds it too, although it reads only a few files. */
  isFoundByPlan: boolean
}

export async function findHome(tree: SourceTree, program: Program): Promise<FoundHome | undefined> {
  const filesIn = async (folder: string) => filesDirectlyIn(folder, tree.files)
  const likely = await findNodeHome({ filesIn, readFile: tree.read }, program.module, program.folder)
  if (likely) return { folder: likely, isFoundByPlan: true }

  const places = [program.folder, ...['app', 'cmd', 'config', 'types'].map((name) => posix.join(program.module, name))]
  const goFiles = tree.files.filter(isGoSource)
  const files = places.flatMap((place) => goFiles.filter((file) => isInside(file, place)))
  const sources: string[] = []
  for (const file of new Set(files)) sources.push(await tree.read(file))
  const folder = nodeHomeIn(sources)
  return folder === undefined ? undefined : { folder, isFoundByPlan: false }
}

/** The value of `image.node_home`, where a recipe needs one. */
export function homeToWrite(found: FoundHome | undefined, chain?: RegisteredChain): string | undefined {
  if (found) return found.isFoundByPlan ? undefined : found.folder
  const registered = withoutHomePrefix(chain?.home ?? '')
  return NODE_HOME.test(registered) && !registered.startsWith('/') ? registered : undefined
}
