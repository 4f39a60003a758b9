import type { BuildSpec, Text } from '../formats/spec.js'
import type { SpecInputs } from './inputs.js'
import { SDK } from './linker.js'

const SHELL_IMAGE = 'busybox:1.37-musl'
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

function runOf(inputs: SpecInputs, method: BuildSpec['method']): BuildSpec['checks']['run'] {
  const { tables, scope, project } = inputs
  const { args, expect } = tables.checks ?? {}
  const words = expect?.map(scope.text)
  if (args) return { args: args.map(scope.plain), expect: words ?? [] }
  if (project?.dependencies.has(SDK)) {
    return { args: ['version', '--long'], expect: words ?? versionWords(inputs, method).filter((word) => word !== '') }
  }
  // No argument suits every program, so all that can be asked of an unknown one is that it starts.
  return { args: ['--help'], expect: words ?? [], anyStatus: true }
}

export function checksOf(inputs: SpecInputs, method: BuildSpec['method']): BuildSpec['checks'] {
  const { tables, scope, flavours } = inputs
  const { commands = [], boot: asked = false } = tables.checks ?? {}
  const boot = asked === true ? {} : asked || undefined
  return {
    shellImage: SHELL_IMAGE,
    run: runOf(inputs, method),
    commands: commands.map(scope.script),
    boot: boot && {
      setup: boot.setup === undefined ? undefined : scope.script(boot.setup),
      denom: scope.plain(boot.denom ?? 'stake'),
      dbBackend: String(flavours.db_backend ?? 'goleveldb'),
      timeoutSeconds: boot.timeout_seconds ?? BOOT_SECONDS,
    },
  }
}
