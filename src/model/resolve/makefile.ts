import { posix } from 'node:path'
import type { ReadFile } from '../gomod/project.js'
import type { SpecInputs } from './inputs.js'
import { ownLinkerFlags } from './linker.js'

const LINKER_FLAG = /-X[ \t=]+\\?["']?([^\s"'=]{1,300}\.\w{1,100})=/g
/** What a binary says about itself, and the database, which a flavour chooses. */
const DESCRIPTIVE = [
  /version(_\w+)?[)}]?\.\w+$/i,
  /\.(app|binary|build|client|git|server)?_?(name|version|commit|revision|branch|date|time|hash|sha|tags?)+$/i,
  /\.(\w+SemVer|DBBackend)$/,
]

function linkerVariablesIn(text: string): string[] {
  return [...new Set([...text.matchAll(LINKER_FLAG)].map(([, name = '']) => name))]
}

/** The `-X` variables in a Makefile that may change what the program does. A name may start with make's variables. */
function constantsIn(makefile: string): string[] {
  return linkerVariablesIn(makefile.replace(/#.*/g, '')).filter((name) => !DESCRIPTIVE.some((kind) => kind.test(name)))
}

/** Chains set consensus constants with `-X`. A build without one compiles, passes its checks and then forks. */
export async function checkMakefile(inputs: SpecInputs, readFile: ReadFile): Promise<void> {
  const { id, version, tables, directory, refuse, log } = inputs
  const { variables = {}, check_makefile: level = 'warn' } = tables.build?.linker ?? {}
  if (level === 'off' || tables.build?.command) return
  const known = [...Object.keys(variables), ...linkerVariablesIn(ownLinkerFlags(inputs) ?? '')]
  const isKnown = (name: string) =>
    name.includes('$') ? known.some((each) => each.endsWith(name.replace(/^.*[)}]/, ''))) : known.includes(name)

  const path = posix.join(directory, 'Makefile')
  const makefile = await readFile(path)
  const unset = constantsIn(makefile ?? '').filter((name) => !isKnown(name))
  const setting = ['build', 'linker', 'check_makefile']
  if (makefile === undefined && level === 'fail') {
    throw refuse(setting, `${version} has no ${path} to compare the linker variables with; set this to "off"`)
  }
  if (unset.length === 0) return
  const cause = `the ${path} of ${version} passes -X ${unset.join(', ')}, and this build does not`
  const message = `${cause}; add each to [build.linker.variables], with its value, or as false if it is not needed`
  if (level === 'fail') throw refuse(setting, message)
  log.warn(`${id}: ${message}`)
}
