import { type BuildSpec, type Method, observationIn } from '../formats/spec.js'
import { generatorVersionOf } from './generators.js'

export function usesCgo(spec: BuildSpec): boolean {
  return spec.method.kind === 'go' && (observationIn(spec)?.cgo ?? spec.method.cgo)
}

export function needsCCompiler(spec: BuildSpec): boolean {
  return spec.method.kind === 'rust' || usesCgo(spec)
}

/** Whether upstream's Makefile runs, as the recipe's command or to be observed. */
export function needsMake({ method, command }: BuildSpec): boolean {
  return command !== undefined || (method.kind === 'go' && method.upstream?.make !== undefined)
}

export function fixesCrossLibm(spec: BuildSpec): boolean {
  return generatorVersionOf(spec) >= 2 && needsCCompiler(spec)
}

export function shellVariablesOf(spec: BuildSpec) {
  return Object.entries(spec.variables).flatMap(([name, variable]) =>
    'shell' in variable ? { name, shell: variable.shell } : [],
  )
}

/** Whether anything but our own commands runs in the source, and so might ask git about it. */
export function needsGitFolder(spec: BuildSpec): boolean {
  return (
    needsMake(spec) ||
    spec.method.kind === 'rust' ||
    spec.preBuild.some((step) => step.instruction === 'RUN') ||
    shellVariablesOf(spec).length > 0
  )
}

/** A download has no use for the repository, unless the recipe's own steps do. */
export function needsSource(spec: BuildSpec): boolean {
  return spec.method.kind !== 'download' || needsGitFolder(spec) || spec.preBuild.length > 0 || spec.files.length > 0
}

export function privateModulesOf({ method }: BuildSpec): string[] {
  return method.kind === 'go' ? method.privateModules : []
}

/** The `-X` variables that the recipe itself sets. Go ignores one whose path is wrong, so each is checked. */
export function checkedVariablesOf({ method }: BuildSpec): Method<'go'>['linkerVariables'] {
  return method.kind === 'go' ? method.linkerVariables.filter(({ ifMissing }) => ifMissing !== 'ignore') : []
}
