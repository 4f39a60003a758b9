import { randomBytes } from 'node:crypto'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { uncancellable } from '../../core/process.js'
import type { Config } from '../../model/config/schema.js'
import { compareVersions } from '../../model/version/order.js'
import { csv } from './csv.js'
import { buildx, buildxVersion, engineIsRunning } from './docker.js'
import { configuresGarbageCollection } from './garbage-collection.js'

/** The first whose Dockerfile front end checks a git source's commit. */
const MIN_BUILDKIT = 'v0.22.0'
/** The first that prints its JSON progress one event a line. */
const MIN_BUILDX = 'v0.15.0'
/** Starting a builder may pull its image. */
const START_TIMEOUT_MS = 10 * 60_000
const REMOVE_TIMEOUT_MS = 60_000

export interface Builder {
  name: string
  driver: string
  /** BuildKit's. */
  version: string
  /** What it can run, natively or under emulation. */
  platforms: string[]
  /** Each node's own platform. */
  nativePlatforms: string[]
  /** chainbake created it with garbage collection off, and so must free its disk space between legs. */
  needsPruning?: boolean
}

type BuilderSettings = Config['builder']

/** Applies `--builder`, which is a builder's name or a BuildKit address. */
export function chooseBuilder(config: Config, choice: string | undefined): Config {
  if (!choice) return config
  const isAddress = choice.includes('://')
  const name = isAddress ? undefined : choice
  const endpoint = isAddress ? choice : undefined
  return { ...config, builder: { ...config.builder, name, endpoint } }
}

/** Reads the output of `docker buildx inspect`, which has no JSON form. */
export function parseInspection(text: string): Builder & { error?: string } {
  const values = (key: string) => {
    const lines = text.matchAll(new RegExp(`^${key}: +(.*)$`, 'gm'))
    return Array.from(lines, (match) => match[1] ?? '')
  }
  const nodes = values('Platforms').map((list) => list.replaceAll('*', '').split(', '))
  return {
    name: values('Name')[0] ?? '',
    driver: values('Driver')[0] ?? '',
    version: values('Build[Kk]it(?: version)?')[0] ?? '',
    platforms: [...new Set(nodes.flat())],
    nativePlatforms: nodes.flatMap((platforms) => platforms.slice(0, 1)),
    error: values('Error')[0],
  }
}

async function inspect(docker: Context, name: string | undefined): Promise<Builder & { error?: string }> {
  const args = ['inspect', '--bootstrap']
  if (name) args.push(`--builder=${name}`)
  const { code, stdout, stderr, exceeded } = await buildx(docker, args, { timeoutMs: START_TIMEOUT_MS })
  const builder = parseInspection(stdout)
  if (code === 0) return builder
  if (exceeded) return { ...builder, error: 'it did not start in time' }
  const lastLines = stderr.trim().split('\n').slice(-5)
  return { ...builder, error: lastLines.join('\n') }
}

function requireVersion(what: string, version: string, minimum: string): void {
  // A build from source reports v0.0.0, so its version is unknown.
  const isKnown = /^v?\d+\.[1-9]/.test(version)
  const release = version.replace(/[-+].*/, '')
  if (isKnown && compareVersions(release, minimum) < 0) {
    throw new ChainbakeError('machine', `${what} ${version} is too old; upgrade it to ${minimum} or later`)
  }
}

export async function checkedBuildxVersion(docker: Context): Promise<string> {
  const version = await buildxVersion(docker)
  requireVersion('buildx', version, MIN_BUILDX)
  return version
}

function requireUsable({ error, ...builder }: Builder & { error?: string }, described: string): Builder {
  if (error) throw new ChainbakeError('machine', `cannot use ${described}: ${error}\nRun "chainbake doctor" for help.`)
  requireVersion(`The BuildKit of ${described}:`, builder.version, MIN_BUILDKIT)
  return builder
}

export function creationArguments(settings: BuilderSettings, endpoint: string | undefined): string[] {
  if (endpoint) {
    const tls = csv({
      cacert: settings.ca_cert,
      cert: settings.cert,
      key: settings.key,
      servername: settings.server_name,
    })
    const options = tls ? [`--driver-opt=${tls}`] : []
    return ['--driver=remote', ...options, '--', endpoint]
  }
  const options = [csv({ image: settings.image }), ...settings.driver_opts]
  const args = ['--driver=docker-container', ...options.map((option) => `--driver-opt=${option}`)]
  if (settings.buildkitd_config) args.push(`--buildkitd-config=${settings.buildkitd_config}`)
  return args
}

export async function removeBuilder(docker: Context, name: string): Promise<void> {
  const args = ['rm', '--force', name]
  const { code, stderr } = await buildx(uncancellable(docker), args, { timeoutMs: REMOVE_TIMEOUT_MS })
  if (code === 0 || /no builder|not found/.test(stderr)) return
  docker.log.warn(`could not remove the builder; run "docker buildx rm ${name}"`)
}

/**
 * Gives `work` a builder: the configured endpoint or name, else the selected one, else a new container.
 * A builder that it creates is removed afterwards.
 */
export async function withBuilder<T>(
  docker: Context,
  settings: BuilderSettings,
  work: (builder: Builder) => Promise<T>,
): Promise<T> {
  const name = settings.endpoint ? undefined : settings.name
  const endpoint = name ? undefined : settings.endpoint || docker.env.BUILDKIT_HOST
  const [version, existing] = await Promise.all([
    checkedBuildxVersion(docker),
    endpoint ? undefined : inspect(docker, name),
  ])
  const start = (builder: Builder) => {
    docker.log.debug(
      `builder ${builder.name}: ${builder.driver} driver, BuildKit ${builder.version}, buildx ${version}`,
    )
    return work(builder)
  }

  // Docker's built-in builder cannot push by digest, so it counts as none.
  const chosen = name || docker.env.BUILDX_BUILDER
  if (existing && existing.driver !== 'docker' && (chosen || !existing.error)) {
    return start(requireUsable(existing, `the builder ${chosen || existing.name}`))
  }
  if (!endpoint && !(await engineIsRunning(docker))) {
    throw new ChainbakeError(
      'machine',
      'there is no builder, and no Docker engine to start one in; start Docker, or give a BuildKit address with --builder',
    )
  }
  const created = `chainbake-${randomBytes(4).toString('hex')}`
  const described = endpoint ? `the builder at ${endpoint}` : `a new builder from ${settings.image}`
  docker.log.info(`Using ${described}`)
  docker.beforeNewBuilder?.(created, docker.env)
  try {
    // On a disk that is over 80% full, BuildKit would delete the compile cache between the build and its saving.
    const needsPruning = !endpoint && !(await configuresGarbageCollection(settings.buildkitd_config))
    const flags = needsPruning ? ['--buildkitd-flags=--oci-worker-gc=false'] : []
    const args = ['create', `--name=${created}`, ...flags, ...creationArguments(settings, endpoint)]
    const { code, stderr } = await buildx(docker, args, { timeoutMs: START_TIMEOUT_MS })
    if (code !== 0) throw new ChainbakeError('machine', `cannot set up ${described}: ${stderr.trim()}`)
    const builder = requireUsable(await inspect(docker, created), described)
    return await start({ ...builder, needsPruning })
  } finally {
    await removeBuilder(docker, created)
  }
}
