import { existsSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import type { Context } from '../../core/context.js'
import { asList } from '../../core/lists.js'
import { parsePlatform } from '../../core/platform.js'
import { readTextFile } from '../../core/text-file.js'
import { type Locate, MAX_TOML_BYTES, readDocument } from '../toml/document.js'
import type { Fault } from '../toml/faults.js'
import { isTable, respellFlavours, type Table } from '../toml/table.js'
import { parseVersion } from '../version/parse.js'
import { ciFaults } from './ci-faults.js'
import { defaultConfig } from './defaults.js'
import { configSchemaFor, fromConfigFile, takeDaemonKeys } from './dockermint.js'
import { type Config, configSchema } from './schema.js'

const CONFIG_NAMES = ['chainbake.toml', 'config.toml']

interface LoadedConfig {
  config: Config
  /** Finds the line of a fault that shows later. */
  locate: Locate
  /** What is wrong with the settings that only CI reads. */
  ciFaults: Fault[]
  /** Dockermint's settings for its daemon, as they are written. Only `serve` reads and checks them. */
  dockermintKeys: Table
}

/** The config file that applies, as the user would name it. */
export function findConfig(context: Context, path?: string): string | undefined {
  return path || CONFIG_NAMES.find((name) => existsSync(resolve(context.cwd, name)))
}

/** The file at `path`, else chainbake.toml or config.toml in the working folder, else the defaults. */
export async function loadConfig(context: Context, path?: string): Promise<Config> {
  return (await readConfig(context, path)).config
}

/** As `loadConfig`, for the commands that check the file further. A `path` of null gives the defaults. */
export async function readConfig(context: Context, path?: string | null): Promise<LoadedConfig> {
  const file = path === null ? undefined : findConfig(context, path)
  if (!file) {
    const locate: Locate = ({ message }) => ({ file: 'chainbake.toml', message })
    return { config: withAbsolutePaths(defaultConfig(), context.cwd), locate, ciFaults: [], dockermintKeys: {} }
  }
  const absolute = resolve(context.cwd, file)
  const text = await readTextFile(absolute, { kind: 'usage', maxBytes: MAX_TOML_BYTES, shownAs: file })
  const { config, ignored, ...checks } = parseConfig(text, file)
  if (ignored.length > 0) context.log.info(`${file}: these Dockermint keys have no meaning here: ${ignored.join(', ')}`)
  return { config: withAbsolutePaths(config, dirname(absolute)), ...checks }
}

export function parseConfig(text: string, file: string): LoadedConfig & { ignored: string[] } {
  let taken: ReturnType<typeof takeDaemonKeys> = { dockermintKeys: {}, ignored: [] }
  const { value, locate } = readDocument(text, file, {
    kind: 'usage',
    schemaFor: configSchemaFor,
    advertised: () => configSchema.unwrap(),
    respell(data) {
      taken = takeDaemonKeys(data)
      respellRegistry(data)
      respellFlavours(data)
      if (isTable(data.recipes)) Object.values(data.recipes).forEach(respellFlavours)
    },
    check: (parsed) => [...configFaults(fromConfigFile(parsed))],
  })
  const config = fromConfigFile(value)
  // Before the keys of `runners` are renamed, so that a fault names the key as it is written.
  const faults = [...ciFaults(config)]
  const runners = Object.entries(config.runners).map(([key, labels]) => [parsePlatform(key) ?? key, labels])
  return { config: { ...config, runners: Object.fromEntries(runners) }, ...taken, locate, ciFaults: faults }
}

/** Takes `registry`, as the flag is called, for `registries`. As a table it is Dockermint's. */
function respellRegistry(data: Table): void {
  if (data.registry === undefined || isTable(data.registry) || 'registries' in data) return
  data.registries = asList(data.registry)
  delete data.registry
}

function* configFaults({ builder, cache, metrics, recipes, serve }: Config): Generator<Fault> {
  for (const [id, { since }] of Object.entries(recipes)) {
    if (since !== undefined && !parseVersion(since)) {
      yield { path: ['recipes', id, 'since'], message: 'expected a version such as "v25.0.0"' }
    }
  }
  if (builder.name && builder.endpoint) {
    yield { path: ['builder', 'endpoint'], message: 'builder.name already picks a builder; keep one of the two' }
  }
  if (Boolean(builder.cert) !== Boolean(builder.key)) {
    yield { path: ['builder', builder.cert ? 'cert' : 'key'], message: 'give builder.cert and builder.key together' }
  }
  if (cache.backend === 'local' && !cache.location) {
    yield { path: ['cache', 'backend'], message: 'a local cache needs its folder; set cache.location' }
  }
  if (metrics.pushgateway && !/^https?:\/\//.test(metrics.pushgateway)) {
    yield { path: ['metrics', 'pushgateway'], message: 'expected a URL that starts with https:// or http://' }
  }
  if (serve?.snapshots?.enabled && !serve.snapshots.hosts?.length) {
    yield {
      path: ['serve', 'snapshots', 'enabled'],
      message: 'list the hosts to download from in serve.snapshots.hosts',
    }
  }
}

function withAbsolutePaths(config: Config, folder: string): Config {
  const { builder, cache, metrics } = config
  const absolute = (path?: string) => path && resolve(folder, path)
  return {
    ...config,
    recipes_dir: resolve(folder, config.recipes_dir),
    builder: {
      ...builder,
      ca_cert: absolute(builder.ca_cert),
      cert: absolute(builder.cert),
      key: absolute(builder.key),
      buildkitd_config: absolute(builder.buildkitd_config),
    },
    cache: { ...cache, location: cache.backend === 'local' ? absolute(cache.location) : cache.location },
    metrics: { ...metrics, file: absolute(metrics.file) },
  }
}
