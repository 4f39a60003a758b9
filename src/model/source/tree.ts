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

export function isGoSource(file: string): boolean {
  return file.endsWith('.go') && !file.endsWith('_test.go')
}

/** Whether a path is this folder or is below it. */
export function isInside(path: string, folder: string): boolean {
  return folder === '.' || path === folder || path.startsWith(`${folder}/`)
}
