import { posix } from 'node:path'
import type { UpstreamSettings } from '../formats/upstream.js'
import { goreleaserFileAmong } from '../source/goreleaser-file.js'
import { MAKEFILE_NAMES, type SourceReader } from '../source/tree.js'
import { linkerVariablesIn, unsetConstantsIn, unsetConstantsMessage } from '../upstream/constants.js'
import { mainnetTargetIn } from '../upstream/mainnet-target.js'
import { binaryEntries } from './contents.js'
import type { SpecInputs } from './inputs.js'
import { ownLinkerFlags } from './linker.js'
import { textTable } from './runtime.js'

const DEFAULT_TARGETS = ['install', 'build']
const CHECK_KEY = ['build', 'linker', 'check_makefile']

async function firstMakefile({ readFile }: SourceReader, folders: string[]) {
  for (const directory of new Set(folders)) {
    for (const name of MAKEFILE_NAMES) {
      const content = await readFile(posix.join(directory, name))
      if (content !== undefined) return { directory, content }
    }
  }
  return undefined
}

async function firstGoreleaserFile({ filesIn }: SourceReader, folders: string[]): Promise<string | undefined> {
  for (const folder of new Set(folders)) {
    const path = goreleaserFileAmong(await filesIn(folder))
    if (path) return path
  }
  return undefined
}

/** A name may have a variable in it, such as {{GO_MODULE}}. */
function variablesInOwnFlags(inputs: SpecInputs): string[] {
  return linkerVariablesIn(inputs.scope.preview(ownLinkerFlags(inputs) ?? ''))
}

function unsetConstantsOf(inputs: SpecInputs, makefile: string | undefined): string[] {
  const { variables = {}, check_makefile: level } = inputs.tables.build?.linker ?? {}
  if (makefile === undefined && level === 'fail') {
    const cause = `${inputs.version} has no Makefile to compare the linker variables with`
    throw inputs.refuse(CHECK_KEY, `${cause}; set this to "off"`)
  }
  if (makefile === undefined || level === 'off') return []
  return unsetConstantsIn(makefile, [...Object.keys(variables), ...variablesInOwnFlags(inputs)])
}

function recipeSettingsOf(inputs: SpecInputs): UpstreamSettings['recipe'] {
  const { tables, scope } = inputs
  const cgo = tables.build?.env?.CGO_ENABLED
  const flags = ownLinkerFlags(inputs)
  const variables = Object.entries(tables.build?.linker?.variables ?? {})
  const withPackage = binaryEntries(tables).filter((entry) => entry.package !== undefined)
  return {
    cgo: cgo === undefined ? undefined : scope.plain(cgo) === '1',
    linkerFlags: flags === undefined ? undefined : scope.text(flags),
    variables: variables.filter(([, value]) => value !== false).map(([name]) => name),
    // One that the recipe's flags set must not be set again after them.
    withoutVariables: [
      ...variables.filter(([, value]) => value === false).map(([name]) => name),
      ...variablesInOwnFlags(inputs),
    ],
    withoutTags: tables.build?.upstream?.without_tags ?? [],
    packagesOf: withPackage.map(({ name }) => name),
  }
}

/** A target for the main network runs last, to be compared. Variables for make may choose another network. */
function targetsOf({ tables, scope }: SpecInputs, makefile = ''): string[] {
  const { make_target: target, make_variables: variables } = tables.build?.upstream ?? {}
  if (target !== undefined) return [scope.plain(target)]
  const mainnet = variables ? undefined : mainnetTargetIn(makefile)
  return mainnet ? [...DEFAULT_TARGETS, mainnet] : DEFAULT_TARGETS
}

/** How the leg is to observe upstream's build. Undefined if it is not to: then only the Makefile's text is checked. */
export async function upstreamSettingsOf(
  inputs: SpecInputs,
  source: SourceReader,
): Promise<UpstreamSettings | undefined> {
  const { id, version, tables, project, directory } = inputs
  if (tables.build?.command) return undefined
  const own = tables.build?.upstream ?? {}
  const folders = [directory, project?.directory ?? '.', '.']
  const ownFolder = own.make_directory === undefined ? undefined : posix.join(own.make_directory, '.')
  const makefile = await firstMakefile(source, ownFolder ? [ownFolder] : folders)
  const unsetConstants = unsetConstantsOf(inputs, makefile?.content)
  const failOnUnsetConstants = tables.build?.linker?.check_makefile === 'fail'

  if (own.mode === 'off') {
    if (unsetConstants.length === 0) return undefined
    const message = unsetConstantsMessage(version, unsetConstants)
    if (failOnUnsetConstants) throw inputs.refuse(CHECK_KEY, message)
    inputs.log.warn(`${id}: ${message}`)
    return undefined
  }

  // A step before the compile, or a submodule, may bring the Makefile that the recipe names.
  const makeFolder = ownFolder ?? makefile?.directory
  const targets = targetsOf(inputs, makefile?.content)
  return {
    required: own.mode === 'required',
    make: makeFolder ? { directory: makeFolder, targets, variables: textTable(inputs, own.make_variables) } : undefined,
    goreleaser: await firstGoreleaserFile(source, folders),
    module: { path: project?.module ?? '', directory: project?.directory ?? '.' },
    version,
    recipe: recipeSettingsOf(inputs),
    unsetConstants,
    failOnUnsetConstants,
  }
}
