import { Option } from 'commander'
import type { Context } from '../../core/context.js'
import type { Config } from '../../model/config/schema.js'

export const configOption = () =>
  new Option('--config <file>', 'the config (default: chainbake.toml, else config.toml)')

export const builderOption = () =>
  new Option('--builder <name|address>', 'a buildx builder, or a BuildKit address such as tcp://HOST:1234')

/** The config that `--config` names, with `--builder` applied. */
export async function configFrom(context: Context, options: { config?: string; builder?: string }): Promise<Config> {
  const { loadConfig } = await import('../../model/config/load.js')
  const config = await loadConfig(context, options.config)
  if (!options.builder) return config
  const { chooseBuilder } = await import('../../adapters/buildx/builder.js')
  return chooseBuilder(config, options.builder)
}
