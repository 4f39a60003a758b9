import { posix } from 'node:path'
import { checkoutCommit } from '../../adapters/git/checkout.js'
import { readWorkTree } from '../../adapters/git/work-tree.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { asList, unique } from '../../core/lists.js'
import { suggestion } from '../../core/suggest.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import type { BuildSpec } from '../../model/formats/spec.js'
import { type Edition, editionOf } from '../../model/recipe/recipe.js'
import { type GoBuildOutline, type SubmoduleUse, submodulesUsed } from '../../model/source/submodules.js'
import { isInside } from '../../model/source/tree.js'
import type { WantedVersion } from './planning.js'

const USUAL_TARGETS = ['install', 'build']

type SubmoduleUses = Map<string, SubmoduleUse>

function stringsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value]
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(stringsIn) : []
}

/** Nobody can tell what cargo, a Dockerfile or a recipe's own commands will read. */
function isPlainGoBuild({ method, command, preBuild }: BuildSpec): boolean {
  return method.kind === 'go' && command === undefined && preBuild.every(({ instruction }) => instruction !== 'RUN')
}

function packagesOf({ builder, binaries }: BuildSpec): string[] {
  const written = binaries.map((binary) => binary.package ?? `./cmd/${binary.name}`)
  return written.map((path) => (path.startsWith('.') ? posix.join(builder.directory, path) : path))
}

function makeRunsOf({ method, command, builder }: BuildSpec): GoBuildOutline['makeRuns'] {
  if (command !== undefined) return [{ directory: builder.directory, targets: USUAL_TARGETS }]
  return method.kind === 'go' ? asList(method.upstream?.make) : []
}

function recipeTextsOf({ builder, method, preBuild, variables, binaries, files }: BuildSpec): string[] {
  const paths = [...binaries.map(({ path }) => path), ...files.map(({ source }) => source)]
  return stringsIn([builder.env, method, preBuild, variables, paths])
}

function outlineOf(specs: BuildSpec[]): GoBuildOutline {
  const [first] = specs
  return {
    directory: first?.builder.directory ?? '.',
    packages: unique(specs.flatMap(packagesOf)),
    makeRuns: specs.flatMap(makeRunsOf),
    goreleaser: first?.method.kind === 'go' ? first.method.upstream?.goreleaser : undefined,
    recipeTexts: unique(specs.flatMap(recipeTextsOf)),
  }
}

async function findUses(context: Context, work: WantedVersion, submodules: string[], outline: GoBuildOutline) {
  const { source, commit } = work.target
  if (source.kind === 'folder') return submodulesUsed(await readWorkTree(source.location), submodules, outline)
  return withTemporaryFolder(context, async (folder) => {
    await checkoutCommit(context, { url: source.location, commit, submodules: [] }, folder)
    return submodulesUsed(await readWorkTree(folder), submodules, outline)
  })
}

/** A folder is built as it is, so an empty submodule stays empty. */
function checkFolder({ log }: Context, { target }: WantedVersion, empty: string[], uses?: SubmoduleUses): void {
  for (const path of empty) {
    const use = uses?.get(path)
    const problem = `the submodule ${path} of ${target.source.location} is empty`
    const fix = 'run `git submodule update --init` there'
    if (use?.isSilent) throw new ChainbakeError('source', `${problem}, but ${use.reason}; ${fix}`)
    if (use) log.warn(`${problem}, but ${use.reason}; ${fix}`)
    else if (!uses) log.warn(`${problem}; if the build needs it, ${fix}`)
  }
}

function chosenByRecipe(context: Context, work: WantedVersion, edition: Edition, all: string[], uses?: SubmoduleUses) {
  const choice = edition.tables.build?.submodules
  const folders = Array.isArray(choice) ? choice.map((path) => posix.join('.', path).replace(/\/$/, '')) : []
  const name = `${work.recipe.id} ${work.target.version}`
  for (const folder of folders) {
    if (all.some((path) => isInside(path, folder))) continue
    context.log.warn(`${name} has no submodule "${folder}", which build.submodules lists; ${suggestion(folder, all)}`)
  }
  const chosen = all.filter((path) => folders.some((folder) => isInside(path, folder)))
  for (const [path, { reason, isSilent }] of uses ?? []) {
    if (chosen.includes(path)) continue
    if (isSilent) {
      const message = `leaves out ${path}, but ${reason}, so the binary would differ from upstream's; list it`
      throw edition.refuse(['build', 'submodules'], message)
    }
    context.log.warn(`${name}: build.submodules leaves out ${path}, but ${reason}; list it if the build needs it`)
  }
  return chosen
}

/**
 * The submodules to fetch for one version, or undefined for all. Its flavours share one checkout, and so one list.
 * `all` are those whose files the source does not have yet.
 */
export async function chooseSubmodules(
  context: Context,
  work: WantedVersion,
  all: string[],
  specs: BuildSpec[],
): Promise<string[] | undefined> {
  if (all.length === 0 || specs.length === 0) return undefined
  const edition = editionOf(work.recipe, work.target.version)
  const choice = edition.tables.build?.submodules
  const isFolder = work.target.source.kind === 'folder'
  if (choice === true && !isFolder) return undefined

  const isGo = specs.every(({ method }) => method.kind === 'go')
  const isPredictable = specs.every(isPlainGoBuild)
  if (choice === undefined && !isPredictable && !isFolder) return undefined
  const uses = isGo ? await findUses(context, work, all, outlineOf(specs)) : undefined
  if (isFolder) {
    checkFolder(context, work, all, uses)
    return undefined
  }
  const chosen = choice === undefined ? [...(uses?.keys() ?? [])] : chosenByRecipe(context, work, edition, all, uses)
  return chosen.length === all.length ? undefined : chosen
}
