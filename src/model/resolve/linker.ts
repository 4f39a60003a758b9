import type { Method, Text } from '../formats/spec.js'
import { majorsOf } from '../gomod/project.js'
import { completeLinkerFlags, DEFAULT_LINKER_FLAGS } from '../upstream/linker-words.js'
import type { SpecInputs } from './inputs.js'

export const SDK = 'github.com/cosmos/cosmos-sdk'
export const CONSENSUS_ENGINES = ['github.com/cometbft/cometbft', 'github.com/tendermint/tendermint']

export function ownLinkerFlags({ tables, link }: SpecInputs): string | undefined {
  const flags = tables.build?.linker?.flags
  return typeof flags === 'object' ? flags[link === 'dynamic' ? 'dynamic' : 'static'] : flags
}

/** The recipe's flags, completed with what the chosen link needs. */
export function linkerFlagsOf(
  inputs: SpecInputs,
  { cgo, hasLibraries }: { cgo: boolean; hasLibraries: boolean },
): Text {
  const { scope, link, libc } = inputs
  const flags = ownLinkerFlags(inputs) ?? DEFAULT_LINKER_FLAGS
  const needs = { cgo, isStatic: link === 'static', needsMathLibrary: hasLibraries && libc === 'glibc' }
  return scope.text(completeLinkerFlags(flags, scope.preview(flags), needs))
}

function defaultVariables(
  { project, tables, version, source, flavours }: SpecInputs,
  tags: string[],
): [string, string][] {
  const { binary_name: binary } = tables.header
  const backend = String(flavours.db_backend ?? 'goleveldb')
  const sdk: [string, string][] = [
    // The keyring's service is called after it, and chains use their daemon's name without the d.
    [`${SDK}/version.Name`, binary.replace(/(?<=.)d$/, '')],
    [`${SDK}/version.AppName`, binary],
    [`${SDK}/version.Version`, version],
    [`${SDK}/version.Commit`, source.commit],
    [`${SDK}/version.BuildTags`, tags.join(',')],
    // Only old SDKs have this one; newer ones ask the node's config.
    [`${SDK}/types.DBBackend`, backend === 'goleveldb' ? '' : backend],
  ]
  // A fork may number its releases in any way, and relayers choose their protocol by what the node reports.
  const isEngine = (path: string) => CONSENSUS_ENGINES.includes(path.replace(/\/v\d+$/, ''))
  const engines = CONSENSUS_ENGINES.flatMap((module) => majorsOf(project, module))
    .filter(({ effective }) => isEngine(effective.path))
    .map(({ path, effective }): [string, string] => [`${path}/version.TMCoreSemVer`, effective.version ?? ''])
  return [...(project?.dependencies.has(SDK) ? sdk : []), ...engines].filter(([, value]) => value !== '')
}

export function linkerVariablesOf(inputs: SpecInputs, tags: string[]): Method<'go'>['linkerVariables'] {
  const { variables = {}, required = [] } = inputs.tables.build?.linker ?? {}
  const entries = new Map<string, { value: Text; ifMissing: 'ignore' | 'warn' }>()
  for (const [name, value] of defaultVariables(inputs, tags)) entries.set(name, { value, ifMissing: 'ignore' })
  for (const [name, template] of Object.entries(variables)) {
    if (template === false) entries.delete(name)
    else entries.set(name, { value: inputs.scope.text(template), ifMissing: 'warn' })
  }
  const unset = required.find((name) => !entries.has(name) && variables[name] !== false)
  if (unset)
    throw inputs.refuse(['build', 'linker', 'required'], `${unset} has no value; add it to [build.linker.variables]`)
  return [...entries].map(([name, { value, ifMissing }]) => ({
    name,
    value,
    ifMissing: required.includes(name) ? 'fail' : ifMissing,
  }))
}
