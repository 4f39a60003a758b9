import { IMAGE_KEYS } from '../../core/annotations.js'
import type { Platform } from '../../core/platform.js'
import type { LibraryArchive, LinkedLibrary } from '../formats/libraries.js'
import { type BuildSpec, wasmvmOf } from '../formats/spec.js'
import { type Dependency, majorsOf } from '../gomod/project.js'
import { KNOWN_LIBRARY_ENTRIES, type KnownLibrary } from '../libraries/known.js'
import { releaseArchives, releaseUrlOf, withoutMajor } from '../libraries/releases.js'
import type { Tables } from '../recipe/recipe.js'
import { entryOf } from '../toml/table.js'
import { platformUrl } from './download-method.js'
import type { SpecInputs } from './inputs.js'
import { ruleError } from './rules.js'
import { activeSteps } from './steps.js'

type RecipeLibrary = NonNullable<Tables['libraries']>[string]

/** A library to link, and the build tag that this needs. */
export interface ResolvedLibrary extends LinkedLibrary {
  tag?: string
}

/** A library with a tag has a shared form too, which a dynamic binary takes from the module. */
function linksArchives({ link }: SpecInputs, tag: string | undefined): boolean {
  return tag === undefined || link !== 'dynamic'
}

function recipeArchives(inputs: SpecInputs, name: string, own: RecipeLibrary): LibraryArchive[] {
  return (own.archives ?? []).map((archive, index) => {
    const key = ['libraries', name, 'archives', index]
    const files: LibraryArchive['files'] = {}
    for (const platform of inputs.platforms) {
      const sha256 = archive.sha256[platform]
      if (!sha256) {
        const fix = `add it, or build for ${Object.keys(archive.sha256).join(', ')} only`
        throw inputs.refuse([...key, 'sha256'], `has no checksum for ${platform}; ${fix}`)
      }
      files[platform] = { url: platformUrl(inputs, [...key, 'url'], archive.url, platform), sha256 }
    }
    return { names: [archive.name], files }
  })
}

/** Recipes from before chainbake knew a library fetch its archives in their own steps. */
function stepsBringArchives(inputs: SpecInputs, library: KnownLibrary): boolean {
  const { build, builder } = inputs.tables
  const scripts = JSON.stringify([build?.command, builder?.install, activeSteps(inputs)])
  return library.archives.some(({ file }) => scripts.includes(file.slice(0, file.indexOf('{') - 1)))
}

function requirePlatforms({ id }: SpecInputs, name: string, library: KnownLibrary, missing: Platform[]): void {
  if (missing.length === 0) return
  const fix = `set build.platforms = ${JSON.stringify(library.platforms)}`
  const otherFix = `If the binary does not link it, set libraries.${name}.enabled = false`
  const detail = `${name} has no library for ${missing.join(', ')}; ${fix}. ${otherFix}`
  throw ruleError(id, `${name} runs only where its library is shipped`, detail)
}

function noReleaseError({ refuse }: SpecInputs, name: string, library: KnownLibrary, { effective }: Dependency) {
  const what = effective.version ? `${effective.path} ${effective.version}` : 'a folder'
  const dynamic = library.tag ? 'build binary_type=dynamic with running_env=bookworm, or ' : ''
  const fix = `${dynamic}name its archives in [[libraries.${name}.archives]]`
  return refuse(['libraries', name], `${name} is ${what}, which has no GitHub release with archives; ${fix}`)
}

/**
 * A binary may not link an indirect requirement, so one that cannot be had is left out and not refused. If it is
 * linked after all, the check before the compile says so.
 */
function knownLibrary(inputs: SpecInputs, name: string, library: KnownLibrary): ResolvedLibrary | undefined {
  const [dependency] = majorsOf(inputs.project, library.module)
  if (!dependency) return undefined
  const { tag } = library
  const resolved = { name, tag, archives: [], packages: library.packages?.[inputs.libc] ?? [] }
  if (entryOf(inputs.tables.libraries, name)?.archives || stepsBringArchives(inputs, library)) return resolved

  const isFork = withoutMajor(dependency.effective.path) !== library.module
  const missing = isFork ? [] : inputs.platforms.filter((platform) => !library.platforms.includes(platform))
  const url = releaseUrlOf(dependency.effective)
  if (dependency.indirect && (missing.length > 0 || url === undefined)) return undefined
  requirePlatforms(inputs, name, library, missing)
  if (!linksArchives(inputs, tag)) return resolved
  if (url === undefined) throw noReleaseError(inputs, name, library, dependency)
  return { ...resolved, archives: releaseArchives(library, url, inputs.platforms) }
}

/** The native libraries that go.mod or the recipe name. wasmvm has a table of its own in a recipe, and is not here. */
export function librariesOf(inputs: SpecInputs): ResolvedLibrary[] {
  const { libraries: own = {}, build } = inputs.tables
  if (inputs.scope.plain(build?.env?.CGO_ENABLED ?? '') === '0') return []

  const libraries = new Map<string, ResolvedLibrary>()
  for (const [name, library] of KNOWN_LIBRARY_ENTRIES) {
    if (name === 'wasmvm' || entryOf(own, name)?.enabled === false) continue
    const resolved = knownLibrary(inputs, name, library)
    if (resolved) libraries.set(name, resolved)
  }
  for (const [name, entry] of Object.entries(own)) {
    if (entry.enabled === false) continue
    const known = libraries.get(name)
    const tag = entry.tag ?? known?.tag
    const hasOwnArchives = entry.archives !== undefined && linksArchives(inputs, tag)
    const archives = hasOwnArchives ? recipeArchives(inputs, name, entry) : (known?.archives ?? [])
    libraries.set(name, { name, tag, archives, packages: entry.packages ?? known?.packages ?? [] })
  }
  return [...libraries.values()].map((library) => ({ ...library, hidesModuleFiles: !library.tag || undefined }))
}

/** A label and warnings, for an image that links a library whose authors allow it only on some platforms. */
export function productionLimitsOf(method: BuildSpec['method'], platforms: Platform[]) {
  const linked = method.kind === 'go' ? (method.libraries ?? []).map(({ name }) => name) : []
  if (wasmvmOf({ method })) linked.push('wasmvm')
  const labels: Record<string, string> = {}
  const warnings: string[] = []
  for (const [name, { productionPlatforms: allowed }] of KNOWN_LIBRARY_ENTRIES) {
    if (!allowed || !linked.includes(name)) continue
    labels[IMAGE_KEYS.productionPlatforms] = allowed.join(',')
    const others = platforms.filter((platform) => !allowed.includes(platform))
    if (others.length === 0) continue
    const rule = `${name}'s authors allow only ${allowed.join(', ')} on a production chain`
    warnings.push(`${rule}; do not run a mainnet node on this image's ${others.join(' or ')}`)
  }
  return { labels, warnings }
}
