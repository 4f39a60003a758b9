import type { Platform } from '../../core/platform.js'

/** A Go module that links a library of C or Rust code. In file names, `{machine}` is x86_64 and `{arch}` is amd64. */
export interface KnownLibrary {
  /** Without its major version. */
  module: string
  /** The build tag that makes the module link the archives, and not its shared library. Without one it always does. */
  tag?: string
  /** The files of each GitHub release, with the names under which the linker may look for each. */
  archives: { file: string; names: string[] }[]
  /** Whether each release has a checksums.txt. */
  hasChecksums: boolean
  platforms: Platform[]
  /** Packages of the builder that the archives need. */
  packages?: { glibc: string[]; musl: string[] }
  /** Set where its authors allow only some of its platforms on a production chain. */
  productionPlatforms?: Platform[]
}

const BOTH: Platform[] = ['linux/amd64', 'linux/arm64']

function muslArchive(stem: string, ...moreNames: string[]) {
  const file = `${stem}_muslc.{machine}.a`
  return { file, names: [file, `${stem}_muslc.a`, ...moreNames] }
}

export const KNOWN_LIBRARIES = {
  wasmvm: {
    module: 'github.com/CosmWasm/wasmvm',
    tag: 'muslc',
    // A chain's own command that leaves out the tag links the last name.
    archives: [muslArchive('libwasmvm', 'libwasmvm.{machine}.a')],
    hasChecksums: true,
    platforms: BOTH,
    productionPlatforms: ['linux/amd64'],
  },
  movevm: {
    module: 'github.com/initia-labs/movevm',
    tag: 'muslc',
    archives: [muslArchive('libmovevm'), muslArchive('libcompiler')],
    hasChecksums: false,
    platforms: BOTH,
  },
  'go-owasm': {
    module: 'github.com/bandprotocol/go-owasm',
    tag: 'muslc',
    archives: [muslArchive('libgo_owasm')],
    hasChecksums: true,
    platforms: ['linux/amd64'],
    packages: { glibc: ['libgmp-dev'], musl: ['gmp-dev'] },
  },
  barretenberg: {
    module: 'github.com/burnt-labs/barretenberg-go',
    archives: [{ file: 'libbarretenberg_linux_{arch}.a', names: ['libbarretenberg.a'] }],
    hasChecksums: true,
    platforms: BOTH,
    packages: { glibc: ['libc++-dev', 'libc++abi-dev'], musl: ['libc++-dev', 'libc++-static'] },
  },
} satisfies Record<string, KnownLibrary>

export const KNOWN_LIBRARY_ENTRIES: [name: string, library: KnownLibrary][] = Object.entries(KNOWN_LIBRARIES)
