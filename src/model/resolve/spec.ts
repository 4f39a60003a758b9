import { posix } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import type { Config } from '../config/schema.js'
import { CURRENT_GENERATOR } from '../dockerfile/generators.js'
import type { PlannedImage } from '../formats/plan.js'
import { type BuildSpec, buildSpecSchema, goImageOf, wasmvmOf } from '../formats/spec.js'
import { readGoProject } from '../gomod/project.js'
import { editionOf, overridesFor, type Recipe, typeOf, withoutPrefix } from '../recipe/recipe.js'
import type { SourceReader } from '../source/tree.js'
import { builderLibc, linkOf, ownBuilderImage } from './bases.js'
import { builderOf } from './builder.js'
import { checksOf } from './checks.js'
import { binaryEntries, contentsOf, packageFolder } from './contents.js'
import { dockerfileMethodOf } from './dockerfile-method.js'
import { downloadMethodOf } from './download-method.js'
import { compileOf, goMethodOf } from './go-method.js'
import type { SpecInputs } from './inputs.js'
import { productionLimitsOf } from './libraries.js'
import { bareVersion } from './naming.js'
import { nodeHomeOf } from './node-home.js'
import { runtimeOf } from './runtime.js'
import { rustMethodOf, rustToolchainOf } from './rust-method.js'
import { createScope } from './scope.js'
import { activeSteps, stepSpec } from './steps.js'
import { type GoToolchain, goToolchainOf } from './toolchain.js'
import { upstreamSettingsOf } from './upstream.js'
import type { Variant } from './variants.js'
import { findWasmvm, isSupersededDownload, type WasmvmModule } from './wasmvm.js'

const PLAIN_BUILDER = 'debian:bookworm-slim'

export interface SpecRequest extends SourceReader {
  recipe: Recipe
  config: Config
  variant: Pick<Variant, 'flavours' | 'platforms'>
  version: string
  source: BuildSpec['source']
}

/** Fills in a recipe from its source. It uses no network: plan adds the image pins and the release's checksums. */
export async function resolveSpec(
  context: Context,
  request: SpecRequest,
): Promise<{ spec: BuildSpec; toolchain: PlannedImage['toolchain']; warnings: string[] }> {
  const inputs = await specInputsOf(context, request)
  const { tables, scope, project } = inputs
  const type = typeOf(tables)
  const go = goToolchainOf(inputs)
  const wasmvm = findWasmvm(inputs)
  scope.provide({ GO_VERSION: go?.version, GO_MODULE: project?.module, WASMVM_VERSION: wasmvm?.version ?? '' })

  const { image, method, setup = [] } = await methodOf(inputs, request, go, wasmvm)
  const { binaries, files, entrypoint } = contentsOf(inputs)
  const steps = activeSteps(inputs).filter((step) => type !== 'golang' || !isSupersededDownload(inputs, wasmvm, step))
  const command = tables.build?.command
  const nodeHome = await nodeHomeOf(inputs, request)
  const production = productionLimitsOf(method, inputs.platforms)
  const runtime = runtimeOf(inputs, entrypoint)
  const spec = checkedSpec(inputs, {
    schema: 1,
    generator: CURRENT_GENERATOR,
    recipe: inputs.id,
    version: request.version,
    source: request.source,
    builder: builderOf(inputs, image, request.config.builder.emulation),
    preBuild: [...setup, ...steps.map((step) => stepSpec(inputs, step))],
    method,
    command: command ? scope.script(command) : undefined,
    linkage: tables.build?.linkage ?? inputs.link,
    binaries,
    files,
    runtime: { ...runtime, nodeHome, labels: { ...production.labels, ...runtime.labels } },
    checks: checksOf(inputs, method),
    variables: scope.variables,
    pins: {},
  })
  const linked = wasmvmOf(spec) ? wasmvm : undefined
  return {
    spec,
    warnings: production.warnings,
    toolchain: {
      go: goImageOf(spec) && go ? go.version.split('.', 2).join('.') : null,
      wasmvm: linked ? { module: linked.module, version: linked.version } : null,
    },
  }
}

/** Overrides go by the ref's name, which says little about the code of a branch or a commit. */
function warnOfOverrides(log: Context['log'], recipe: Recipe, version: string): void {
  const { overrides = [] } = recipe.file
  if (overrides.length === 0) return
  const ranges = overridesFor(recipe, version).map((index) => JSON.stringify(overrides[index]?.versions))
  const applied = ranges.length > 0 ? `the overrides for ${ranges.join(', ')}` : 'none of the overrides'
  log.warn(`${recipe.id}: ${version} is no tag, and by its name it gets ${applied}; check that this suits its code`)
}

async function specInputsOf(
  { log }: Context,
  { recipe, variant, version, source, readFile }: SpecRequest,
): Promise<SpecInputs> {
  const edition = editionOf(recipe, version)
  const { tables } = edition
  if (source.tag === undefined) warnOfOverrides(log, recipe, version)
  const { flavours, platforms } = variant
  const scope = createScope(edition, flavours)
  const time = new Date(source.epoch * 1000).toISOString()
  scope.provide({
    SEMVER_TAG: version,
    BARE_VERSION: bareVersion(version, recipe.releases.prefix),
    COMMIT: source.commit,
    SHORT_COMMIT: source.commit.slice(0, 7),
    CREATION_TIMESTAMP: time.replace('.000', ''),
    COMMIT_DATE: time.slice(0, 16).replace(/[-:]/g, '').replace('T', '-'),
  })

  const root = posix.resolve('/', scope.plain('{{repository_path}}'))
  const asked = posix.join('.', tables.build?.directory ?? '').replace(/\/$/, '')
  // The main package's own go.mod counts, which may lie below the folder that the recipe names.
  const isDirect = typeOf(tables) === 'golang' && !tables.build?.command
  const folder = (isDirect && packageFolder({ tables, scope, root }, binaryEntries(tables)[0])) || asked
  const useWorkspace = scope.plain(tables.build?.env?.GOWORK ?? '') !== 'off'
  const project = await readGoProject(readFile, folder.startsWith('..') ? asked : folder, useWorkspace)
  const isInside = !project || !posix.relative(`/${project.directory}`, `/${asked}`).startsWith('..')
  return {
    ...edition,
    id: recipe.id,
    version: withoutPrefix(version, recipe.releases.prefix),
    source,
    flavours,
    platforms,
    scope,
    link: linkOf(tables, flavours),
    libc: builderLibc(tables, scope),
    root,
    directory: isInside ? asked : project.directory,
    project,
    log,
  }
}

/** The way to build, the image that it runs in, and any steps that it needs before the recipe's. */
async function methodOf(
  inputs: SpecInputs,
  request: SpecRequest,
  go?: GoToolchain,
  wasmvm?: WasmvmModule,
): Promise<{ image: string; method: BuildSpec['method']; setup?: BuildSpec['preBuild'] }> {
  const { id, version, tables, scope, flavours, project, directory } = inputs
  const type = typeOf(tables)
  const own = ownBuilderImage(tables)
  const compile = type === 'golang' ? compileOf(inputs, wasmvm) : undefined
  scope.provide({ BUILD_TAGS_COMMA_SEP: (compile?.tags ?? [flavours.build_tags ?? []].flat()).join(',') })

  if (compile) {
    if (!go) {
      const where = directory === '.' ? "the repository's root" : directory
      const fault = project
        ? 'its go.mod has no go line; set build.go in the recipe'
        : `there is no go.mod in ${where}; set build.directory to its folder, or header.type if it is not Go`
      throw new ChainbakeError('source', `${id} ${version}: ${fault}`)
    }
    const upstream = await upstreamSettingsOf(inputs, request)
    const image = own ? scope.plain(own) : go.debianImage
    return { image, method: { ...goMethodOf(inputs, go, compile, image), upstream } }
  }
  const rust = type === 'rust' ? await rustToolchainOf(inputs, request.readFile) : undefined
  const image = own ? scope.plain(own) : (rust?.image ?? PLAIN_BUILDER)
  if (rust) return { image, method: rustMethodOf(inputs, image, go, wasmvm), setup: rust.steps }
  if (type === 'download') return { image, method: downloadMethodOf(inputs) }
  return { image, method: type === 'dockerfile' ? dockerfileMethodOf(inputs) : { kind: 'custom' } }
}

/** Values from templates, such as image names, are first seen whole here. The copy is what a plan file gives back. */
function checkedSpec({ refuse }: SpecInputs, spec: BuildSpec): BuildSpec {
  const parsed = buildSpecSchema.safeParse(JSON.parse(JSON.stringify(spec)), { reportInput: true })
  if (parsed.success) return parsed.data
  const faults = parsed.error.issues.map(
    ({ path, input }) => `${JSON.stringify(input)} cannot be the ${path.join(' ')}`,
  )
  throw refuse([], `${faults.join(', and ')}; correct it in the recipe`)
}
