interface PlatformFacts {
  /** As `uname -m` prints it: the value of HOST_ARCH and of the `architecture` flavour. */
  machine: string
  /** Debian's name for the architecture. */
  debian: string
  /** The prefix of Debian's cross compiler. */
  triple: string
  /** The start of Rust's target name, before `-unknown-linux-`. */
  rust: string
  /** `e_machine` in an ELF header. */
  elfMachine: number
}

export const PLATFORMS = {
  'linux/amd64': { machine: 'x86_64', debian: 'amd64', triple: 'x86_64-linux-gnu', rust: 'x86_64', elfMachine: 62 },
  'linux/arm64': { machine: 'aarch64', debian: 'arm64', triple: 'aarch64-linux-gnu', rust: 'aarch64', elfMachine: 183 },
  'linux/arm/v7': { machine: 'armv7l', debian: 'armhf', triple: 'arm-linux-gnueabihf', rust: 'armv7', elfMachine: 40 },
  'linux/ppc64le': {
    machine: 'ppc64le',
    debian: 'ppc64el',
    triple: 'powerpc64le-linux-gnu',
    rust: 'powerpc64le',
    elfMachine: 21,
  },
  'linux/s390x': { machine: 's390x', debian: 's390x', triple: 's390x-linux-gnu', rust: 's390x', elfMachine: 22 },
  'linux/riscv64': {
    machine: 'riscv64',
    debian: 'riscv64',
    triple: 'riscv64-linux-gnu',
    rust: 'riscv64gc',
    elfMachine: 243,
  },
} as const satisfies Record<string, PlatformFacts>

export type Platform = keyof typeof PLATFORMS

export const PLATFORM_NAMES = Object.keys(PLATFORMS) as [Platform, ...Platform[]]

export const DEFAULT_PLATFORMS: Platform[] = ['linux/amd64', 'linux/arm64']

const OTHER_SPELLINGS: Record<string, Platform> = {
  'x86-64': 'linux/amd64',
  x64: 'linux/amd64',
  'amd64/v1': 'linux/amd64',
  'arm64/v8': 'linux/arm64',
  arm: 'linux/arm/v7',
}

/** Reads any usual spelling, such as `linux/arm64`, `arm64` or `aarch64`. */
export function parsePlatform(text: string): Platform | undefined {
  const name = text
    .trim()
    .toLowerCase()
    .replace(/^linux\//, '')
  if (Object.hasOwn(OTHER_SPELLINGS, name)) return OTHER_SPELLINGS[name]
  return PLATFORM_NAMES.find((platform) => {
    const { machine, debian, rust } = PLATFORMS[platform]
    return [platform.slice('linux/'.length), machine, debian, rust].includes(name)
  })
}

export function unknownPlatform(text: string): string {
  return `${JSON.stringify(text)} is not a supported platform; use one of ${PLATFORM_NAMES.join(', ')}`
}

/** As Go and TARGETARCH spell it: `arm` for linux/arm/v7. */
export function archOf(platform: string): string {
  return platform.split('/')[1] ?? platform
}

/** `linux-arm-v7`: for ids and file names. */
export function platformSlug(platform: string): string {
  return platform.replaceAll('/', '-')
}
