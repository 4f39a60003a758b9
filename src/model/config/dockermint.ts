import * as z from 'zod'
import { isTable, type Table, valueAt } from '../toml/table.js'
import {
  type Config,
  configSchema,
  flavourChoice,
  flavourChoices,
  formatVersion,
  platformName,
  registryName,
} from './schema.js'

/** Keys of Dockermint's two config formats that set up a daemon, which chainbake does not have. */
const IGNORED = {
  general: ['mode', 'log_level', 'log_dir'],
  log: ['level', 'directory', 'file_prefix', 'json'],
  daemon: ['poll_interval_secs', 'max_builds_per_cycle', 'chains'],
  builder: ['docker_host', 'cleanup_builders'],
  docker: ['socket_uri', 'builder_prefix'],
  grpc: ['enabled', 'listen_address', 'auth_mode', 'tls_*'],
  rpc: ['bind'],
  metrics: ['enabled', 'listen_address', 'path', 'bind'],
  saver: ['data_dir', 'retention_days'],
  database: ['path'],
  notifier: ['rate_limit_secs', 'batch_window_secs'],
  vcs: ['max_concurrent_requests'],
}

/** Removes those keys and gives their names. Any other key stays, for the schema to check. */
export function dropIgnoredKeys(data: Table): string[] {
  return Object.entries(IGNORED).flatMap(([name, ignored]) => {
    const table = data[name]
    if (!isTable(table)) return []
    const keys = Object.keys(table).filter((key) => ignored.includes(key.replace(/^tls_.*/, 'tls_*')))
    for (const key of keys) delete table[key]
    if (Object.keys(table).length === 0) delete data[name]
    return keys.map((key) => `${name}.${key}`)
  })
}

/** Our format, and Dockermint's names for the settings that both have. */
function widerSchema() {
  const emptied = z.strictObject({}).optional()
  const ours = configSchema.unwrap()
  const ourBuilder = ours.shape.builder.unwrap()
  return ours.extend({
    version: formatVersion.optional(),
    meta: z.strictObject({ config_version: formatVersion.optional() }).optional(),
    general: z.strictObject({ recipes_dir: z.string().optional() }).optional(),
    registry: z.strictObject({ url: z.union([z.literal(''), registryName]).optional() }).optional(),
    builder: ourBuilder.extend({ platforms: z.array(platformName).min(1).optional() }).prefault({}),
    flavours: z
      .object({ recipes: z.record(z.string(), flavourChoices()).optional() })
      .catchall(z.union([flavourChoice(), flavourChoices()]))
      .default({}),
    log: emptied,
    daemon: emptied,
    docker: emptied,
    grpc: emptied,
    rpc: emptied,
    saver: emptied,
    database: emptied,
    vcs: emptied,
  })
}

type ConfigFile = z.output<ReturnType<typeof widerSchema>>

/** Building the wider schema would slow the start of every command, so a file with only our keys does not use it. */
export function configSchemaFor(data: Table): z.ZodType<ConfigFile> {
  const ours = configSchema.unwrap()
  const hasOtherKeys = Object.keys(data).some((key) => !Object.hasOwn(ours.shape, key))
  const hasBuilderPlatforms = valueAt(data, ['builder', 'platforms']) !== undefined
  const flavours = Object.entries(data.flavours ?? {})
  const hasFlavoursByRecipe = flavours.some(([name, choice]) => name === 'recipes' || isTable(choice))
  return hasOtherKeys || hasBuilderPlatforms || hasFlavoursByRecipe ? widerSchema() : ours
}

/** Moves each of Dockermint's settings to our key. Where a file has both, ours wins. */
export function fromConfigFile(file: ConfigFile): Config {
  const { version, meta, general, registry, log, daemon, docker, grpc, rpc, saver, database, vcs, ...config } = file
  const { platforms, ...builder } = file.builder
  const { recipes: byRecipe = {}, ...mixed } = file.flavours
  const flavours: Config['flavours'] = {}
  const recipes = new Map(Object.entries(config.recipes))
  for (const [name, choice] of [...Object.entries(mixed), ...Object.entries(byRecipe)]) {
    if (typeof choice === 'string' || Array.isArray(choice)) flavours[name] = choice
    else recipes.set(name, { ...recipes.get(name), flavours: { ...choice, ...recipes.get(name)?.flavours } })
  }
  const registries = new Set(config.registries)
  if (registry?.url) registries.add(registry.url)
  const ownRecipesFolder = config.recipes_dir === 'recipes' ? undefined : config.recipes_dir
  return {
    ...config,
    recipes_dir: ownRecipesFolder ?? general?.recipes_dir ?? 'recipes',
    registries: [...registries],
    platforms: config.platforms ?? platforms,
    builder,
    flavours,
    recipes: Object.fromEntries(recipes),
  }
}
