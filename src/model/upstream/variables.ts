import type { BuildSpec, Method, Text } from '../formats/spec.js'
import type { BinaryCompile, GoCall, UpstreamSettings } from '../formats/upstream.js'
import { isDescriptive } from './constants.js'

const SDK = 'github.com/cosmos/cosmos-sdk'
const VERSION = `${SDK}/version.Version`
const COMMIT = `${SDK}/version.Commit`
const BUILD_TAGS = `${SDK}/version.BuildTags`
const DB_BACKEND = `${SDK}/types.DBBackend`
const DEFAULT_BACKEND = 'goleveldb'
/** What `git rev-parse --abbrev-ref` and `git log` give on a checkout that is on no branch. */
const DETACHED_VERSION = /^HEAD-[0-9a-f]{7,}$/

const withoutV = (version: string) => version.replace(/^(.*\/)?[vV]?(?=\d)/, '')

interface VariableSources {
  spec: BuildSpec
  method: Method<'go'>
  settings: UpstreamSettings
  call: GoCall
  tags: string[]
}

/** The checks hold a binary to the planned version and commit. Upstream may spell them its own way. */
function fitsPlan(name: string, value: string, { spec, settings }: VariableSources): boolean {
  if (name === VERSION) return withoutV(value) === withoutV(settings.version)
  if (name === COMMIT) return value.length >= 7 && spec.source.commit.startsWith(value)
  return value !== ''
}

/** Upstream's `-X` values, then what the plan and the flavours decide, then the recipe's. */
export function mergeVariables(sources: VariableSources): {
  variables: BinaryCompile['linkerVariables']
  conflicts: string[]
} {
  const { method, settings, call, tags } = sources
  const values = new Map<string, Text>()
  for (const [name, value] of Object.entries(call.variables)) {
    values.set(name, DETACHED_VERSION.test(value) ? settings.version : value)
  }

  const conflicts: string[] = []
  for (const { name, value } of method.linkerVariables) {
    const theirs = values.get(name)
    // A recipe's {{BUILD_TAGS_COMMA_SEP}} was filled in before upstream's tags were known.
    if (name === BUILD_TAGS && value === method.tags.join(',')) {
      values.set(name, tags.join(','))
    } else if (settings.recipe.variables.includes(name)) {
      const differs = theirs !== undefined && typeof value === 'string' && theirs !== value
      if (differs && !isDescriptive(name)) {
        conflicts.push(`the recipe sets ${name} to ${JSON.stringify(value)}, and upstream to ${JSON.stringify(theirs)}`)
      }
      values.set(name, value)
    } else if (name === DB_BACKEND) {
      values.set(name, value)
    } else if (typeof theirs === 'string') {
      if (!fitsPlan(name, theirs, sources)) values.set(name, value)
    } else if (name === VERSION || name === COMMIT) {
      values.set(name, value)
    }
  }

  // The default database needs no value, and upstream's would make the node open another than the flavour names.
  const theirBackend = call.variables[DB_BACKEND] || DEFAULT_BACKEND
  if (theirBackend !== DEFAULT_BACKEND && !method.linkerVariables.some(({ name }) => name === DB_BACKEND)) {
    values.delete(DB_BACKEND)
    const fix = `build db_backend=${theirBackend}, or set ${DB_BACKEND} to false in [build.linker.variables]`
    const isSettled = settings.recipe.withoutVariables.includes(DB_BACKEND)
    if (!isSettled) conflicts.push(`upstream's default database is ${theirBackend}, and this image's is not; ${fix}`)
  }

  for (const name of settings.recipe.withoutVariables) {
    const isDropped = !settings.recipe.variables.includes(name) && values.delete(name)
    if (isDropped && name in call.variables && !isDescriptive(name)) {
      conflicts.push(`the recipe does not take upstream's ${name}, which is ${JSON.stringify(call.variables[name])}`)
    }
  }
  return { variables: [...values].map(([name, value]) => ({ name, value })), conflicts }
}
