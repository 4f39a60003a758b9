import { posix } from 'node:path'

/** In make's own order. */
export const MAKEFILE_NAMES = ['GNUmakefile', 'makefile', 'Makefile']

/** The files of a checkout, by their paths from its root. Nothing outside it is ever read. */
export interface SourceTree {
  /** Sorted. A symbolic link is listed when it leads to one of the other files. */
  files: string[]
  /** The target of each symbolic link, from the root. */
  links: Map<string, string>
  has(path: string): boolean
  /** Empty for a file that is missing or too large. */
  read(path: string): Promise<string>
}

/** A source whose files are read only when they are needed. */
export interface SourceReader {
  /** The paths of the files directly in a folder. */
  filesIn(folder: string): Promise<string[]>
  readFile(path: string): Promise<string | undefined>
}

export function filesDirectlyIn(folder: string, files: string[]): string[] {
  return files.filter((file) => posix.dirname(file) === folder)
}

export function isGoSource(file: string): boolean {
  return file.endsWith('.go') && !file.endsWith('_test.go')
}

/** Whether a path is this folder or is below it. */
export function isInside(path: string, folder: string): boolean {
  return folder === '.' || path === folder || path.startsWith(`${folder}/`)
}
