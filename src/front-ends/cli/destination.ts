import { resolve } from 'node:path'
import type { Command } from 'commander'
import type { Destination } from '../../commands/new/save.js'
import type { Context } from '../../core/context.js'
import { configFrom, configOption } from './config.js'

/** The flags of the commands that write recipes. */
export interface DestinationOptions {
  out?: string
  config?: string
  force?: boolean
}

export function addDestinationOptions(command: Command): Command {
  return command
    .option('--out <folder>', "where to write (default: the config's recipes_dir)")
    .option('--force', 'replace a recipe that exists and differs')
    .addOption(configOption())
}

export async function destinationFrom(context: Context, options: DestinationOptions): Promise<Destination> {
  const force = options.force === true
  if (options.out) return { folder: resolve(context.cwd, options.out), force }
  const config = await configFrom(context, options)
  return { folder: config.recipes_dir, force }
}
