import { type Dependency, majorsOf } from '../gomod/project.js'
import { entryOf } from '../toml/table.js'
import { inRange } from '../version/range.js'
import type { SpecInputs } from './inputs.js'
import { ruleError } from './rules.js'
import { activeSteps } from './steps.js'

const TM_DB = 'github.com/tendermint/tm-db'

/** The versions of each database module that lack Pebble, and those that have it only with the build tag. */
const DB_MODULES: Record<string, { lacks?: string; tagged: string }> = {
  'github.com/cometbft/cometbft-db': { lacks: '<0.10.0', tagged: '<1.0.0' },
  'github.com/cosmos/cosmos-db': { tagged: '<1.1.0' },
  [TM_DB]: { lacks: '*', tagged: '*' },
}

/** What a module needs before it can open a Pebble database. */
function requirementOf({ effective }: Dependency): 'nothing' | 'tag' | 'patch' {
  const known = entryOf(DB_MODULES, effective.path)
  // A fork or a folder is assumed to have Pebble, and the tag does no harm.
  if (!known || !effective.version) return 'tag'
  if (known.lacks && inRange(effective.version, known.lacks)) return 'patch'
  return inRange(effective.version, known.tagged) ? 'tag' : 'nothing'
}

/** Whether a pebbledb build needs the tag. Throws if no tag would give it Pebble. */
export function needsPebbleTag(inputs: SpecInputs): boolean {
  const { id, project, tables } = inputs
  // On CometBFT's own import path, tm-db may still be required, but it opens no database.
  const usesCometBft = majorsOf(project, 'github.com/cometbft/cometbft').length > 0
  const paths = Object.keys(DB_MODULES).filter((path) => path !== TM_DB || !usesCometBft)
  const modules = paths.flatMap((path) => majorsOf(project, path))
  const scripts = [tables.build?.command, ...activeSteps(inputs).flatMap(({ command, source }) => [command, source])]
  const isPatched = ({ path }: Dependency) => scripts.some((script) => script?.includes(path))

  const lacking = modules.find((module) => requirementOf(module) === 'patch' && !isPatched(module))
  if (lacking) {
    const cause = `${lacking.effective.path} ${lacking.effective.version} has none`
    const fix = `use db_backend=goleveldb, or add a [[pre_build]] step with "go mod edit -replace ${lacking.path}=FORK@VERSION"`
    throw ruleError(id, 'pebbledb needs Pebble in every database module', `${cause}; ${fix}`)
  }
  return modules.length === 0 || modules.some((module) => requirementOf(module) !== 'nothing' || isPatched(module))
}
