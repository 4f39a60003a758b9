import { buildScript } from '../../core/package.js'
import { type BuildSpec, goImageOf } from '../formats/spec.js'
import { generatorOf, generatorVersionOf } from './generators.js'
import { inlineFiles } from './instructions.js'
import { quote } from './shell.js'
import { checkedVariablesOf, fixesCrossLibm, needsGitFolder } from './traits.js'

/** Where the builder has the scripts. */
export const SCRIPTS_FOLDER = '/chainbake'

/** File contents by name. */
export type ScriptFiles = Record<string, string>

/** A line that loads a script's functions into the step's shell. */
export function loadScript(name: string): string {
  return `. ${SCRIPTS_FOLDER}/${name}`
}

/** `NAME=value` words, to put before a command. */
export function assignments(env: Record<string, string | number | undefined>): string[] {
  const given = Object.entries(env).filter(([, value]) => value !== undefined)
  return given.map(([name, value]) => `${name}=${quote(String(value))}`)
}

/** A line that runs a script with these inputs. */
export function runScript(name: string, env: Record<string, string | number | undefined>): string {
  return [...assignments(env), 'sh', `${SCRIPTS_FOLDER}/${name}`].join(' ')
}

/** Reads scripts from the first of these folders of build-scripts that has each. */
export function readScripts(folders: string[], names: string[]): ScriptFiles {
  return Object.fromEntries(names.map((name) => [name, buildScript(folders, name)]))
}

export function hasNodeHome(spec: BuildSpec): boolean {
  return spec.runtime.nodeHome !== undefined && generatorVersionOf(spec) >= 2
}

/** The scripts that this image's steps use. They are in the builder, so they must not depend on the base or the user. */
export function imageScripts(spec: BuildSpec): ScriptFiles {
  const { method } = spec
  const { kind } = method
  const isFirstGenerator = generatorVersionOf(spec) === 1
  const wasmvm = kind === 'go' ? method.wasmvm : undefined
  const hasLibraries = kind === 'go' && method.libraries !== undefined
  const isUsed = {
    'library.sh': true,
    'elf.sh': true,
    'install-packages.sh': true,
    'cross-libm.sh': fixesCrossLibm(spec),
    'tag-commit.sh': needsGitFolder(spec),
    'go.sh': goImageOf(spec) !== undefined,
    'linker-variables.sh': checkedVariablesOf(spec).length > 0,
    'module-versions.sh': spec.method.kind === 'go' && spec.method.moduleVersions !== undefined,
    'dependencies.sh': kind === 'go' && !isFirstGenerator,
    'listing.sh': kind === 'go' && spec.command === undefined && generatorVersionOf(spec) >= 3,
    'libraries.sh': hasLibraries,
    'wasmvm-archive.sh': isFirstGenerator ? wasmvm !== undefined : wasmvm?.archive !== undefined,
    'musl-archives.sh': wasmvm !== undefined || hasLibraries,
    'thread-attributes.c': wasmvm !== undefined || hasLibraries,
    'rust.sh': kind === 'rust',
    'unpack-download.sh': kind === 'download',
    'collect.sh': kind !== 'dockerfile',
    'ca-bundle.sh': kind !== 'dockerfile' && !isFirstGenerator,
    'assemble.sh': kind !== 'dockerfile',
    'node-home.sh': hasNodeHome(spec),
  }
  const names = Object.entries(isUsed).flatMap(([name, used]) => (used ? name : []))
  return readScripts(generatorOf(spec).scripts, names)
}

/** A stage that holds only these files. It makes the Dockerfile complete in itself. */
export function scriptsStage(name: string, files: ScriptFiles): string[] {
  return [`FROM scratch AS ${name}`, inlineFiles(files)]
}
