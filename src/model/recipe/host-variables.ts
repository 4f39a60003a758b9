/** When a value is first known: from the version's name, from its source, or only inside the build. */
export type KnownFrom = 'name' | 'source' | 'build'

/** The variables that chainbake itself provides, and when each is known. */
export const HOST_VARIABLES = {
  SEMVER_TAG: 'name',
  BARE_VERSION: 'name',
  COMMIT: 'source',
  SHORT_COMMIT: 'source',
  CREATION_TIMESTAMP: 'source',
  COMMIT_DATE: 'source',
  GO_VERSION: 'source',
  GO_MODULE: 'source',
  WASMVM_VERSION: 'source',
  BUILD_TAGS_COMMA_SEP: 'source',
  HOST_ARCH: 'build',
  TARGETARCH: 'build',
} as const satisfies Record<string, KnownFrom>

export type HostVariable = keyof typeof HOST_VARIABLES

/** Dockermint's recipes list these in `scrapper.env`. They reach git as secrets, and no template can read them. */
export const SECRET_VARIABLES = ['GH_USER', 'GH_PAT']
