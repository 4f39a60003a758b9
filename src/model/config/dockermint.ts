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

/** Keys of Dockermint's two config formats that only `serve` reads. */
const FOR_SERVE: Record<string, string[]> = {
  general: ['log_level'],
  log: ['level', 'json'],
  daemon: ['poll_interval_secs', 'max_builds_per_cycle', 'chains'],
  builder: ['docker_host'],
  docker: ['socket_uri'],
  grpc: ['enabled', 'listen_address', 'auth_mode', 'tls_cert_path', 'tls_key_path', 'tls_ca_path'],
  rpc: ['bind'],
  metrics: ['enabled', 'listen_address', 'path', 'bind'],
  saver: ['data_dir', 'retention_days'],
  database: ['path'],
}

/** Those that no command reads. */
const IGNORED: Record<string, string[]> = {
  general: ['mode', 'log_dir'],
  log: ['directory', 'file_prefix'],
  builder: ['cleanup_builders'],
  docker: ['builder_prefix'],
  grpc: ['tls_*'],
  notifier: ['rate_limit_secs', 'batch_window_secs'],
  vcs: ['max_concurrent_requests'],
}

/** Removes these keys and gives them, by table. Any other key stays, for the schema to check. */
function takeKeys(data: Table, keysByTable: Record<string, string[]>): Record<string, Table> {
  const taken: Record<string, Table> = {}
  for (const [name, wanted] of Object.entries(keysByTable)) {
    const table = data[name]
    if (!isTable(table)) continue
    const isWanted = (key: string) => wanted.includes(key) || wanted.includes(key.replace(/^tls_.*/, 'tls_*'))
    const entries = Object.entries(table).filter(([key]) => isWanted(key))
    taken[name] = Object.fromEntries(entries)
    for (const [key] of entries) delete table[key]
    if (Object.keys(table).length === 0) delete data[name]
  }
  return taken
}

/** Removes the keys that our schema does not have. It gives those for `serve`, and the names of the others. */
export function takeDaemonKeys(data: Table): { dockermintKeys: Table; ignored: string[] } {
  const dockermintKeys = takeKeys(data, FOR_SERVE)
  const tables = Object.entries(takeKeys(data, IGNORED))
  const ignored = tables.flatMap(([name, table]) => Object.keys(table).map((key) => `${name}.${key}`))
  return { dockermintKeys, ignored }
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
