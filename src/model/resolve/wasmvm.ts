import { PLATFORMS } from '../../core/platform.js'
import { suggestion } from '../../core/suggest.js'
import type { LibraryArchive, LinkedLibrary } from '../formats/libraries.js'
import type { Method } from '../formats/spec.js'
import { type Dependency, majorsOf } from '../gomod/project.js'
import { KNOWN_LIBRARIES } from '../libraries/known.js'
import { WASMVM_NEEDS_MUSL, WASMVM_WITHOUT_ARM } from '../libraries/linkable.js'
import { isPseudoVersion, releaseArchives, releaseUrlOf, withoutMajor } from '../libraries/releases.js'
import { inRange } from '../version/range.js'
import type { SpecInputs } from './inputs.js'
import { ruleError } from './rules.js'
import { activeSteps, type PreBuildStep } from './steps.js'

const LIBRARY = KNOWN_LIBRARIES.wasmvm
const UPSTREAM = LIBRARY.module

const DYNAMIC = 'binary_type=dynamic with running_env=bookworm'

type WasmvmSpec = NonNullable<Method<'go'>['wasmvm']>

export interface WasmvmModule {
  importPath: string
  /** After `replace`. For a folder, the import path. */
  module: string
  version: string
  /** The upstream version that it is or is based on. A fork may number its own releases in any way. */
  base: string
  isFolder: boolean
}

function chooseDependency({ tables, project, link, refuse, log, id }: SpecInputs): Dependency | undefined {
  const majors = majorsOf(project, UPSTREAM)
  const named = tables.wasmvm?.module
  if (named) {
    const dependency = project?.dependencies.get(named)
    if (dependency) return dependency
    throw refuse(
      ['wasmvm', 'module'],
      `go.mod does not require ${named}; ${suggestion(
        named,
        majors.map(({ path }) => path),
      )}`,
    )
  }
  if (majors.length <= 1) return majors[0]
  // Every major takes any archive without complaint from the linker, so a guess could give a node that misreads it.
  const [chosen, ...rivals] = majors.filter(({ indirect }) => !indirect)
  if (link === 'static' && (!chosen || rivals.length > 0)) {
    const paths = majors.map(({ path }) => path).join(' and ')
    throw refuse(['wasmvm', 'module'], `go.mod has ${paths}; set this to the one that the binary links`)
  }
  const { path } = chosen ?? majors[0] ?? {}
  log.warn(`${id}: go.mod has several majors of wasmvm; taking ${path} as the linked one. Set wasmvm.module to choose.`)
  return chosen ?? majors[0]
}

/** The wasmvm in go.mod, unless the recipe says that the binary does not link it. */
export function findWasmvm(inputs: SpecInputs): WasmvmModule | undefined {
  const own = inputs.tables.wasmvm
  const dependency = own?.enabled === false ? undefined : chooseDependency(inputs)
  if (!dependency) return undefined
  const { path, effective } = dependency
  const module = effective.version ? effective.path : path
  // `wasmvm.version` moves the archive, but not the shared library in the module.
  const version = (inputs.link === 'static' ? own?.version : undefined) ?? effective.version ?? dependency.version ?? ''
  const base = withoutMajor(module) === UPSTREAM ? version : (dependency.version ?? version)
  return { importPath: path, module, version, base, isFolder: !effective.version }
}

function addsArchive({ instruction, source = '' }: PreBuildStep): boolean {
  return (instruction === 'ADD' || instruction === 'COPY') && source.includes('libwasmvm_muslc')
}

/** Dockermint's recipes fetch one fixed major with no checksum. Ours follows go.mod and is checked. */
export function isSupersededDownload(
  { tables }: SpecInputs,
  wasmvm: WasmvmModule | undefined,
  step: PreBuildStep,
): boolean {
  const isUpstream = step.source?.startsWith(`https://${UPSTREAM}/releases/`) === true
  const isOurs = tables.wasmvm?.enabled !== false && !(wasmvm && inRange(wasmvm.base, '<1.0.0'))
  return addsArchive(step) && isUpstream && !step.sha256 && isOurs
}

/** The wasmvm that the checks look for, and the library that links it. */
export function linkedWasmvm(
  inputs: SpecInputs,
  wasmvm: WasmvmModule,
  builderImage: string,
): { wasmvm: WasmvmSpec; library: LinkedLibrary } {
  checkRules(inputs, wasmvm, builderImage)
  const { importPath, module, version, isFolder } = wasmvm
  const own = inputs.tables.wasmvm ?? {}
  const isStatic = inputs.link === 'static'
  const inModule = isStatic ? own.archive : undefined
  const archives = isStatic && inModule === undefined ? archivesOf(inputs, wasmvm) : []

  const isRelease = withoutMajor(module) === UPSTREAM && !isPseudoVersion(version)
  const isModulesOwn = !isFolder && !(inModule !== undefined && own.version)
  const isVersionKnown = isRelease && (archives.length > 0 || isModulesOwn)
  return {
    wasmvm: {
      importPath,
      libraryVersion: isVersionKnown ? version.slice(1) : undefined,
      archive: inModule === undefined ? undefined : { from: 'module', path: inputs.scope.text(inModule) },
    },
    library: { name: 'wasmvm', archives, packages: [] },
  }
}

function archivesOf(inputs: SpecInputs, wasmvm: WasmvmModule): LibraryArchive[] {
  const { tables, scope, platforms, refuse, log, id } = inputs
  const own = tables.wasmvm ?? {}
  const supplied = activeSteps(inputs).find((step) => addsArchive(step) && !isSupersededDownload(inputs, wasmvm, step))
  if (supplied && !own.url) {
    if (supplied.instruction === 'ADD' && !supplied.sha256) {
      log.warn(`${id}: [[pre_build]] adds the wasmvm archive without a checksum. Set wasmvm.url in its place.`)
    }
    return []
  }
  const unpinned = own.sha256 && platforms.find((platform) => !own.sha256?.[platform])
  if (unpinned) throw refuse(['wasmvm', 'sha256'], `has no checksum for ${PLATFORMS[unpinned].machine}; add it`)
  const url = own.url ? scope.plain(own.url).replace(/\/+$/, '') : releaseUrl(inputs, wasmvm)
  if (!own.url) requireLinkableArchive(inputs, wasmvm)
  return releaseArchives(LIBRARY, url, platforms, own.sha256)
}

function releaseUrl({ tables, refuse }: SpecInputs, { module, version, base, isFolder }: WasmvmModule): string {
  const hasRelease = (!isFolder || tables.wasmvm?.version) && !inRange(base, WASMVM_WITHOUT_ARM)
  const url = hasRelease && releaseUrlOf({ path: module, version })
  if (url) return url
  const what = isFolder ? 'a folder' : `${module} ${version}`
  const fix = `set wasmvm.version, wasmvm.url or wasmvm.archive, or build ${DYNAMIC}`
  throw refuse(
    ['wasmvm'],
    `wasmvm is ${what}, which has no GitHub release with an archive for each architecture; ${fix}`,
  )
}

function requireLinkableArchive({ id, libc }: SpecInputs, { base, version }: WasmvmModule): void {
  if (libc === 'musl' || !inRange(base, WASMVM_NEEDS_MUSL)) return
  const cause = `the archive of wasmvm ${version} calls sigsetjmp, which glibc does not export`
  const fix = `build ${DYNAMIC}, or name an Alpine 3.17 builder for this version`
  throw ruleError(id, 'wasmvm below 1.1 links statically only on musl', `${cause}; ${fix}`)
}

function checkRules(
  { id, tables, link, libc, platforms }: SpecInputs,
  { base, module, version }: WasmvmModule,
  builderImage: string,
): void {
  const hasOwnLibrary = withoutMajor(module) !== UPSTREAM || tables.wasmvm?.url || tables.wasmvm?.archive
  const shipped = inRange(base, WASMVM_WITHOUT_ARM) ? ['linux/amd64'] : LIBRARY.platforms
  const missing = hasOwnLibrary ? [] : platforms.filter((platform) => !shipped.includes(platform))
  if (missing.length > 0) {
    const detail = `wasmvm ${version} has no library for ${missing.join(', ')}; build for ${shipped.join(', ')} only`
    throw ruleError(id, 'wasmvm runs only where its library is shipped', detail)
  }
  if (libc !== 'musl') return

  const onDebian = inRange(base, WASMVM_NEEDS_MUSL) ? `build ${DYNAMIC}` : 'build on Debian'
  const debian = `or remove the builder image to ${onDebian}`
  if (link === 'dynamic') {
    const detail = `${builderImage} has musl; use binary_type=static, ${debian}`
    throw ruleError(id, "wasmvm's shared library needs glibc", detail)
  }
  // An image that names no release of Alpine has a recent one.
  const alpine = /alpine:?(3\.\d+)/.exec(builderImage)?.[1] ?? 'edge'
  if (inRange(base, '<1.4.0') && inRange(alpine, '>=3.18')) {
    const detail = `wasmvm ${version} does not link on ${builderImage}; name an Alpine 3.17 builder for this version, ${debian}`
    throw ruleError(id, 'wasmvm below 1.4 needs musl below 1.2.4', detail)
  }
  if (inRange(base, '<2.1.0') && inRange(alpine, '>=3.19')) {
    const cause = `with wasmvm ${version}, a node built on ${builderImage} aborts when it stores a contract`
    throw ruleError(
      id,
      'wasmvm below 2.1 needs Alpine below 3.19',
      `${cause}; name an Alpine 3.18 builder for this version, ${debian}`,
    )
  }
}
