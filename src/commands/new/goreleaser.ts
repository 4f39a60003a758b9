import { posix } from 'node:path'
import { parse } from 'yaml'
import * as z from 'zod'
import { goreleaserFileAmong } from '../../model/source/goreleaser-file.js'
import { filesDirectlyIn, type SourceTree } from '../../model/source/tree.js'
import { isProgramName } from './makefile.js'

const buildSchema = z.object({
  dir: z.string().default('.'),
  main: z.string().default('.'),
  binary: z.string().optional(),
})
const fileSchema = z.object({ builds: z.array(buildSchema).default([]) })

export interface GoreleaserFile {
  /** The name of each binary, by the folder of its package. */
  binaries: Map<string, string>
}

function buildsIn(text: string): z.output<typeof buildSchema>[] {
  try {
    return fileSchema.parse(parse(text, { merge: true, logLevel: 'error' })).builds
  } catch {
    return []
  }
}

export async function readGoreleaser(tree: SourceTree, folder: string): Promise<GoreleaserFile | undefined> {
  const path = goreleaserFileAmong(filesDirectlyIn(folder, tree.files))
  if (!path) return undefined
  const binaries = new Map<string, string>()
  for (const { dir, main, binary } of buildsIn(await tree.read(path))) {
    const target = posix.join(folder, dir, main).replace(/\/$/, '')
    const packageFolder = target.endsWith('.go') ? posix.dirname(target) : target
    const name = posix.basename(binary ?? '')
    if (isProgramName(name) && !binaries.has(packageFolder)) binaries.set(packageFolder, name)
  }
  return { binaries }
}
