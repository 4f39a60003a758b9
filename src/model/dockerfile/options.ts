/** How one build runs. None of it may change the image. */
export interface DockerfileOptions {
  /** Whether BuildKit fetches the commit itself, or finds it in the build context. */
  source: 'git' | 'context'
  /** Names the cache mounts. Without it there are none, and everything is compiled afresh. */
  cacheId?: string
  /** The cache mounts start from the named context `carried`. */
  carried?: boolean
  /** The same for all builds of one leg, and for no others. */
  runId?: string
  /** The cache holds only the imported packages of each module, and not the modules' archives. */
  trimsModules?: boolean
  /** The builder can run programs of the target platform, so the checks include running the image. */
  runnable?: boolean
  sbomBuildStage?: boolean
  /** The checks also gather what chainbake's own SBOM is made from. */
  sbomFacts?: boolean
  /** The fixed scripts come from the named context `scripts`, and are left out of the Dockerfile. */
  scriptsFromContext?: boolean
}

/** The stages that are built or replaced from outside the Dockerfile. */
export const STAGES = {
  scripts: 'scripts',
  variables: 'variables',
  report: 'report',
  runChecks: 'run-checks',
  carried: 'carried',
  pack: 'pack',
  cache: 'cache',
  upstream: 'upstream',
} as const

/** The folders in the result of the checks' Dockerfile. The image's own programs can write only to the first. */
export const CHECKS_FOLDERS = { report: 'report', sbomFacts: 'sbom' } as const

export const SECRET_IDS = { netrc: 'netrc', gitconfig: 'gitconfig', knownHosts: 'known_hosts' } as const
