import type { Text } from '../../formats/spec.js'

/** What one way of building adds to the Dockerfile. Shell lines run in the compile step, in `builder.directory`. */
export interface MethodParts {
  /** Instructions before the compile step. */
  instructions?: string[]
  /** Sets up the toolchain. The recipe's own environment comes after it. */
  prepare?: string[]
  /** Adds to the environment, after the recipe's own. */
  configure?: string[]
  /** Compiles, unless the recipe has a command of its own. */
  compile?: string[]
  after?: string[]
  /** Adds to the checks' report, once the binaries are in /out/bin. */
  report?: string[]
  /** The recipe texts that those lines mention. */
  texts?: Text[]
  /** A shell word: the folder that holds a binary whose path the recipe leaves out. */
  outputFolder: string
}
