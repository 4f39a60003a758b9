import { DEFAULT_PLATFORMS, PLATFORMS } from '../../core/platform.js'
import { suggestion } from '../../core/suggest.js'
import type { Method } from '../formats/spec.js'
import { type Dependency, majorsOf } from '../gomod/project.js'
import { inRange } from '../version/range.js'
import type { SpecInputs } from './inputs.js'
import { ruleError } from './rules.js'
import { activeSteps, type PreBuildStep } from './steps.js'

const UPSTREAM = 'github.com/CosmWasm/wasmvm'
/** Names a commit, which has no release. */
const PSEUDO_VERSION = /[-.]\d{14}-[0-9a-f]{12}/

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

const withoutMajor = (module: string) => module.replace(/\/v\d+$/, '')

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

export function wasmvmSpec(inputs: SpecInputs, wasmvm: WasmvmModule, builderImage: string): WasmvmSpec {
  checkRules(inputs, wasmvm, builderImage)
  const { importPath, module, version, isFolder } = wasmvm
  const archive = inputs.link === 'static' ? archiveOf(inputs, wasmvm) : undefined
  const isRelease = withoutMajor(module) === UPSTREAM && !PSEUDO_VERSION.test(version)
  const isKnown =
    isRelease && (archive?.from === 'release' || (!isFolder && !(archive && inputs.tables.wasmvm?.version)))
  return { importPath, libraryVersion: isKnown ? version.slice(1) : undefined, archive }
}

function archiveOf(inputs: SpecInputs, wasmvm: WasmvmModule): WasmvmSpec['archive'] {
  const { tables, scope, platforms, refuse, log, id } = inputs
  const own = tables.wasmvm ?? {}
  if (own.archive) return { from: 'module', path: scope.text(own.archive) }

  const supplied = activeSteps(inputs).find((step) => addsArchive(step) && !isSupersededDownload(inputs, wasmvm, step))
  if (supplied && !own.url) {
    if (supplied.instruction === 'ADD' && !supplied.sha256) {
      log.warn(`${id}: [[pre_build]] adds the wasmvm archive without a checksum. Set wasmvm.url in its place.`)
    }
    return undefined
  }
  const pins = platforms.flatMap((platform) => {
    const sum = own.sha256?.[platform]
    if (own.sha256 && !sum)
      throw refuse(['wasmvm', 'sha256'], `has no checksum for ${PLATFORMS[platform].machine}; add it`)
    return sum ? [[PLATFORMS[platform].machine, sum]] : []
  })
  const url = own.url ? scope.plain(own.url).replace(/\/+$/, '') : releaseUrl(inputs, wasmvm)
  return { from: 'release', url, sha256: Object.fromEntries(pins) }
}

function releaseUrl({ tables, refuse }: SpecInputs, { module, version, base, isFolder }: WasmvmModule): string {
  const repository = /^github\.com\/[\w.-]+\/[\w.-]+/.exec(module)?.[0]
  const isNamed = /^v[\w.+-]+$/.test(version) && !PSEUDO_VERSION.test(version) && (!isFolder || tables.wasmvm?.version)
  if (repository && isNamed && inRange(base, '>=1.0.0')) {
    return `https://${repository}/releases/download/${version.replace(/\+incompatible$/, '')}`
  }
  const what = isFolder ? 'a folder' : `${module} ${version}`
  const fix = 'set wasmvm.version, wasmvm.url or wasmvm.archive, or build binary_type=dynamic'
  throw refuse(
    ['wasmvm'],
    `wasmvm is ${what}, which has no GitHub release with an archive for each architecture; ${fix}`,
  )
}

function checkRules(
  { id, tables, link, libc, platforms }: SpecInputs,
  { base, module, version }: WasmvmModule,
  builderImage: string,
): void {
  const hasOwnLibrary = withoutMajor(module) !== UPSTREAM || tables.wasmvm?.url || tables.wasmvm?.archive
  const shipped = inRange(base, '<1.0.0') ? ['linux/amd64'] : DEFAULT_PLATFORMS
  const missing = hasOwnLibrary ? [] : platforms.filter((platform) => !shipped.includes(platform))
  if (missing.length > 0) {
    const detail = `wasmvm ${version} has no library for ${missing.join(', ')}; build for ${shipped.join(', ')} only`
    throw ruleError(id, 'wasmvm runs only where its library is shipped', detail)
  }
  if (libc !== 'musl') return

  const debian = 'or remove the builder image to build on Debian'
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
