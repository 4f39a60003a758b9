import type { Log } from '../../core/context.js'
import type { Platform } from '../../core/platform.js'
import type { BuildSpec } from '../formats/spec.js'
import type { GoProject } from '../gomod/project.js'
import type { Flavours } from '../recipe/dimensions.js'
import type { Edition } from '../recipe/recipe.js'
import type { Scope } from './scope.js'

/** One recipe, version and set of flavours: what every part of a spec is resolved from. */
export interface SpecInputs extends Edition {
  id: string
  /** The ref, without the recipe's release prefix. */
  version: string
  source: BuildSpec['source']
  flavours: Flavours
  platforms: Platform[]
  scope: Scope
  link: BuildSpec['linkage']
  libc: BuildSpec['builder']['libc']
  /** The source's folder in the builder. */
  root: string
  /** Where the compile runs, from `root`. */
  directory: string
  project?: GoProject
  log: Log
}
