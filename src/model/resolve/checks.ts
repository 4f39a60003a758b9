import type { BootCheckSpec, ContractLevel, RunCheckSpec } from '../formats/checks.js'
import { type BuildSpec, type Text, wasmvmOf } from '../formats/spec.js'
import { majorsOf } from '../gomod/project.js'
import type { SpecInputs } from './inputs.js'
import { SDK } from './linker.js'

const SHELL_IMAGE = 'busybox:1.37-musl'
const WASMVM = 'github.com/CosmWasm/wasmvm'
const BOOT_SECONDS = 120

/** The planned release, whatever the recipe tells the linker: a wrong `-X` value is what the check is for. */
function versionWords({ tables, source, version }: SpecInputs, method: BuildSpec['method']): Text[] {
  const tagged = source.tag ? version : ''
  // A binary-only release may come from a commit that is not public.
  if (method.kind === 'download') return [tagged]
  if (method.kind !== 'go' || tables.build?.command) return [tagged, source.commit]
  const linked = (name: string) => method.linkerVariables.find((each) => each.name === `${SDK}/version.${name}`)?.value
  const told = linked('Version')
  const expected = told === undefined ? '' : told === source.tag || told === version ? told : tagged
  return [expected, linked('Commit') === undefined ? '' : source.commit]
}

function runOf(inputs: SpecInputs, method: BuildSpec['method']): RunCheckSpec {
  const { tables, scope, project, source, version } = inputs
  const { args, expect } = tables.checks ?? {}
  const words = expect?.map(scope.text)
  if (args) return { args: args.map(scope.plain), expect: words ?? [] }

  const release = source.tag ? version : ''
  const ownVersion = words ? undefined : release
  if (project?.dependencies.has(SDK)) {
    const planned = versionWords(inputs, method).filter((word) => word !== '')
    return { args: ['version', '--long'], expect: words ?? planned, ownVersion }
  }
  // No argument suits every program, so an unknown one is asked for its version only if its help offers that.
  return { args: ['--help'], expect: words ?? [], anyStatus: true, ownVersion }
}

function bootOf({ tables, scope, flavours, project }: SpecInputs): BootCheckSpec | undefined {
  const asked = tables.checks?.boot
  if (asked === false) return undefined
  const { setup, denom, timeout_seconds: timeoutSeconds = BOOT_SECONDS } = typeof asked === 'object' ? asked : {}
  // A download, or an SDK that is copied into the tree, shows only when the program runs.
  const defaultLevel = project?.dependencies.has(SDK) ? 'expected' : 'if-found'
  return {
    setup: setup === undefined ? undefined : scope.script(setup),
    denom: denom === undefined ? undefined : scope.plain(denom),
    dbBackend: String(flavours.db_backend ?? 'goleveldb'),
    timeoutSeconds,
    level: asked === undefined ? defaultLevel : undefined,
  }
}

function contractOf({ tables, project, refuse }: SpecInputs, method: BuildSpec['method']): ContractLevel | undefined {
  const { boot, contract } = tables.checks ?? {}
  if (contract && boot === false) {
    throw refuse(['checks', 'contract'], 'a contract needs a running node; remove this or checks.boot = false')
  }
  if (contract) return 'required'
  // Only a Go build tells what it links.
  const isInGoMod = majorsOf(project, WASMVM).length > 0
  const linksWasmvm = method.kind === 'go' ? wasmvmOf({ method }) !== undefined : isInGoMod
  if (contract === false || boot === false) return linksWasmvm ? 'off' : undefined
  return linksWasmvm ? 'expected' : 'if-found'
}

export function checksOf(inputs: SpecInputs, method: BuildSpec['method']): BuildSpec['checks'] {
  const { commands = [] } = inputs.tables.checks ?? {}
  return {
    shellImage: SHELL_IMAGE,
    run: runOf(inputs, method),
    commands: commands.map(inputs.scope.script),
    boot: bootOf(inputs),
    contract: contractOf(inputs, method),
  }
}
