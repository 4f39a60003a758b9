import { inRange } from '../version/range.js'
import type { SpecInputs } from './inputs.js'

/** From this version on, Go enforces go.mod's `go` line and ships a toolchain that runs on any Linux. */
const MODERN_GO = '>=1.21'

/** The minors that Docker is known to have on Debian 12, and the first patch of those that began before it. */
const BOOKWORM = { oldest: '1.19', newest: '1.27', missing: '<1.19.10 || >=1.20.0 <1.20.5' }

export interface GoToolchain {
  /** A minor, or the exact version that the recipe names. */
  version: string
  minimum: string
  /** The default builder. */
  debianImage: string
  /** The official image whose Go runs in the builder. */
  image: string
}

function minorOf(version = ''): string | undefined {
  return /^(?:go)?(1\.\d+)/.exec(version)?.[1]
}

/** Without `go` in front, and without a suffix such as `rc1` or `-custom`. */
function releaseOf(version = ''): string | undefined {
  return /^(?:go)?(1\.\d+(?:\.\d+)?)/.exec(version)?.[1]
}

function isMinor(version: string): boolean {
  return version === minorOf(version)
}

/** For a Go that has no image on Debian 12, the nearest minor that has one. */
function substituteFor(version: string): string | undefined {
  const tooOld = isMinor(version) ? `<${BOOKWORM.oldest}` : BOOKWORM.missing
  if (inRange(version, tooOld)) return BOOKWORM.oldest
  return inRange(version, `>${BOOKWORM.newest}`) ? BOOKWORM.newest : undefined
}

/**
 * The builder is always Debian 12: apt no longer serves older releases, and a newer glibc would not run on the
 * `bookworm` base. A Go that has no such image is copied in from the one without a suite, which every version has.
 */
function debianImagesOf(version: string): { builder: string; go: string } {
  const nearest = substituteFor(version)
  const builder = `golang:${nearest ?? version}-bookworm`
  return { builder, go: nearest ? `golang:${version}` : builder }
}

/** The recipe's Go, else the minor of go.mod's `toolchain`, else of its `go`. Undefined if none of them says. */
export function goToolchainOf({ tables, project, libc, refuse }: SpecInputs): GoToolchain | undefined {
  const required = releaseOf(project?.go)
  const suggested = releaseOf(project?.toolchain)
  const own = tables.build?.go
  // Go ignores a toolchain line that is older than the go line.
  const asked = suggested && inRange(suggested, `>=${required ?? '1.0'}`) ? suggested : required
  const version = own ?? minorOf(asked)
  if (!version) return undefined

  const stated = (own ? required : asked) ?? version
  const lowest = isMinor(version) ? minorOf(stated) : stated
  const isTooOld = !inRange(version, `>=${lowest}`)
  if (isTooOld && inRange(stated, MODERN_GO)) {
    throw refuse(
      ['build', 'go'],
      `go.mod needs Go ${stated}, which ${version} is not; remove the key, or limit it with [[overrides]]`,
    )
  }
  const debian = debianImagesOf(version)
  const needsAlpineGo = libc === 'musl' && !inRange(version, MODERN_GO)
  const image = needsAlpineGo ? `golang:${version}-alpine` : debian.go
  return { version, minimum: isTooOld ? version : stated, debianImage: debian.builder, image }
}
