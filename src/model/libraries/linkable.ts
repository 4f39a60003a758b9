import { DEFAULT_PLATFORMS, type Platform } from '../../core/platform.js'
import { type Dependency, type GoProject, majorsOf } from '../gomod/project.js'
import { inRange } from '../version/range.js'
import { KNOWN_LIBRARIES, KNOWN_LIBRARY_ENTRIES } from './known.js'
import { releaseUrlOf, withoutMajor } from './releases.js'

/** Its archive calls `sigsetjmp`, which musl has as a function and glibc only as a macro. */
export const WASMVM_NEEDS_MUSL = '<1.1.0'
/** These have a library for amd64 alone. */
export const WASMVM_WITHOUT_ARM = '<1.0.0'

export interface LinkableBuild {
  /** `dynamic` also needs the base `bookworm`. */
  binaryType: 'static' | 'dynamic'
  platforms: Platform[]
  /** Why it differs from the defaults. Empty when it does not. */
  reasons: string[]
}

function whyNotStatic(name: string, { version = '', effective }: Dependency): string | undefined {
  if (releaseUrlOf(effective) === undefined) return `${name} is not a GitHub release here, so it has no static archive`
  if (name === 'wasmvm' && inRange(version, WASMVM_NEEDS_MUSL)) return `wasmvm ${version} links statically only on musl`
  return undefined
}

/** A fork with an import path of its own. One that go.mod swaps in with `replace` keeps wasmvm's. */
function renamedWasmvmOf(project: GoProject | undefined): string | undefined {
  const { module } = KNOWN_LIBRARIES.wasmvm
  if (majorsOf(project, module).length > 0) return undefined
  const paths = [...(project?.dependencies.keys() ?? [])]
  return paths.find((path) => withoutMajor(path).endsWith('/wasmvm'))
}

/** The build nearest to the defaults that can link the native libraries in a go.mod. */
export function linkableBuildOf(project: GoProject | undefined): LinkableBuild {
  const build: LinkableBuild = { binaryType: 'static', platforms: DEFAULT_PLATFORMS, reasons: [] }
  for (const [name, library] of KNOWN_LIBRARY_ENTRIES) {
    const majors = majorsOf(project, library.module)
    // Chains link wasmvm through wasmd, so it counts even as an indirect requirement.
    const dependency = majors.find(({ indirect }) => !indirect) ?? (name === 'wasmvm' ? majors[0] : undefined)
    if (!dependency) continue

    const cause = library.tag && whyNotStatic(name, dependency)
    if (cause) {
      build.binaryType = 'dynamic'
      build.reasons.push(cause)
    }
    const isFork = withoutMajor(dependency.effective.path) !== library.module
    const isOldWasmvm = name === 'wasmvm' && inRange(dependency.version ?? '', WASMVM_WITHOUT_ARM)
    const shipped: Platform[] = isOldWasmvm ? ['linux/amd64'] : library.platforms
    if (!isFork && build.platforms.some((platform) => !shipped.includes(platform))) {
      build.platforms = build.platforms.filter((platform) => shipped.includes(platform))
      build.reasons.push(`${name} has a library only for ${shipped.join(', ')}`)
    }
  }
  const renamed = renamedWasmvmOf(project)
  if (renamed) {
    build.binaryType = 'dynamic'
    build.reasons.push(`${renamed} seems to be a fork of wasmvm, and its static archive is not known`)
  }
  return build
}
