import { type Makefile, readMakefile } from '../../model/source/makefile.js'
import type { SourceTree } from '../../model/source/tree.js'
import { type GoreleaserFile, readGoreleaser } from './goreleaser.js'

/** The files in which upstream says how a Go module is built. */
export interface BuildFiles {
  makefile?: Makefile | undefined
  goreleaser?: GoreleaserFile | undefined
}

/** Each is in the module's folder, or else at the root. */
export async function readBuildFiles(tree: SourceTree, moduleFolder: string): Promise<BuildFiles> {
  return {
    makefile: (await readMakefile(tree, moduleFolder)) ?? (await readMakefile(tree, '.')),
    goreleaser: (await readGoreleaser(tree, moduleFolder)) ?? (await readGoreleaser(tree, '.')),
  }
}
