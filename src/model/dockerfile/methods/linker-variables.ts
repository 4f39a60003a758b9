import { posix } from 'node:path'
import { type BuildSpec, observationIn } from '../../formats/spec.js'
import { loadScript } from '../scripts.js'
import { quote, word } from '../shell.js'
import { checkedVariablesOf } from '../traits.js'
import { inCompileShell } from './go-commands.js'

function packageOf(variable: string): string {
  const name = variable.slice(0, variable.lastIndexOf('.'))
  return name === 'main' ? './...' : name
}

/** Upstream's call may name another package than the spec, and from another folder. */
function mainPackagesOf(spec: BuildSpec): string[] {
  const observed = observationIn(spec)?.binaries
  if (!observed) return spec.binaries.flatMap((binary) => binary.package ?? [])
  return observed.map(({ directory, package: main }) =>
    main.startsWith('.') ? posix.join(spec.builder.root, directory, main) : main,
  )
}

/** Lines that report, for each checked variable in turn, whether the code that was compiled declares it. */
export function reportLinkerVariables(spec: BuildSpec): string[] {
  const variables = checkedVariablesOf(spec)
  if (variables.length === 0) return []
  // A recipe's own command may build any package, and may never give the flag to the linker.
  const hasCommand = spec.command !== undefined
  const mains = mainPackagesOf(spec)
  const packages = hasCommand ? variables.map(({ name }) => packageOf(name)) : ['-deps', ...mains]
  const list = [`list_go_files ${packages.map(quote).join(' ')}`]
  const mainCompile = observationIn(spec)?.binaries[0]
  return [
    loadScript('linker-variables.sh'),
    ...(mainCompile ? inCompileShell(spec, mainCompile, list) : list),
    ...variables.map(({ name, value }) => `report_variable ${quote(name)}${hasCommand ? ` ${word(value)}` : ''}`),
  ]
}
