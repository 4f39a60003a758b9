import { dirname, resolve } from 'node:path'
import { chooseBuilder } from '../../adapters/buildx/builder.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { type DockermintDaemon, readDockermintDaemon } from '../../model/config/dockermint-serve.js'
import { findConfig, readConfig } from '../../model/config/load.js'
import { parseRegistry } from '../../model/config/registry.js'
import type { Config } from '../../model/config/schema.js'
import { SERVE_DEFAULTS, type ServeTable } from '../../model/config/serve.js'
import { entryOf } from '../../model/toml/table.js'
import type { PlanRequest } from '../../pipeline/plan/request.js'
import { repositoryOf } from '../dispatch/repository.js'
import { dispatchToken } from '../dispatch/token.js'

const DEFAULT_POLL_SECONDS = 60
const MIN_POLL_SECONDS = 1
const PARALLEL_ON_GITHUB = 8
const PATH_KEYS = ['state', 'tls_cert', 'tls_key', 'tls_client_ca'] as const

/** What the command line says. */
export interface ServeFlags {
  /** The recipes to serve, and what each check and job starts from. */
  request: PlanRequest
  builder?: string
  poll: boolean
  serve: ServeTable
}

type DefaultedKey = keyof typeof SERVE_DEFAULTS | 'parallel_jobs'

/** The flags, the config's `[serve]`, Dockermint's keys and the defaults, in that order. Paths are absolute. */
export type ServeSettings = ServeTable & Required<Pick<ServeTable, DefaultedKey>>

export interface ServeSetup {
  config: Config
  settings: ServeSettings
  dockermint: DockermintDaemon
}

function withFolder(table: ServeTable, folder: string): ServeTable {
  const given: ServeTable = Object.fromEntries(Object.entries(table).filter(([, value]) => value !== undefined))
  for (const key of PATH_KEYS) {
    const path = given[key]
    if (path !== undefined) given[key] = resolve(folder, path)
  }
  const { snapshots } = given
  if (snapshots?.folder) given.snapshots = { ...snapshots, folder: resolve(folder, snapshots.folder) }
  return given
}

async function checkSetup(context: Context, flags: ServeFlags, { config, settings }: ServeSetup): Promise<void> {
  const refuse = (message: string) => new ChainbakeError('usage', message)
  const { request } = flags
  if (request.force)
    throw refuse('--force would build every release again at each check; give force in one job instead')
  const registries = [...request.registries.map(parseRegistry), ...config.registries]
  if (flags.poll && registries.length === 0) {
    throw refuse('without a registry, a check cannot tell what is missing; give --registry, or --no-poll')
  }
  if (settings.github_repository === undefined) return
  if (request.repo) throw refuse('--repo has no effect on a GitHub workflow; change the recipe instead')
  await repositoryOf(context, settings.github_repository)
  dispatchToken(context.env)
}

export async function loadSetup(context: Context, flags: ServeFlags): Promise<ServeSetup> {
  const file = findConfig(context, flags.request.config)
  const folder = file ? dirname(resolve(context.cwd, file)) : context.cwd
  const { config, dockermintKeys, locate } = await readConfig(context, file ?? null)
  const dockermint = readDockermintDaemon(dockermintKeys, locate)
  const chosen = {
    ...withFolder(dockermint.serve, folder),
    ...withFolder(config.serve ?? {}, folder),
    ...withFolder(flags.serve, context.cwd),
  }
  const settings: ServeSettings = {
    ...SERVE_DEFAULTS,
    state: resolve(folder, SERVE_DEFAULTS.state),
    parallel_jobs: chosen.github_repository ? PARALLEL_ON_GITHUB : 1,
    ...chosen,
  }
  const setup = { config: chooseBuilder(config, flags.builder), settings, dockermint }
  await checkSetup(context, flags, setup)
  return setup
}

export function pollIntervalMs({ config, dockermint }: ServeSetup, recipe: string): number {
  const own = entryOf(config.recipes, recipe)?.poll_interval ?? dockermint.pollSecondsByRecipe.get(recipe)
  const seconds = own ?? config.releases.poll_interval ?? dockermint.pollSeconds ?? DEFAULT_POLL_SECONDS
  return Math.max(seconds, MIN_POLL_SECONDS) * 1000
}
