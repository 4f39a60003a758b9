import { type Command, Option } from 'commander'
import type { PlanRequest, RawRequest } from '../../pipeline/plan/request.js'
import { configOption } from './config.js'

/** The shared flags as commander parses them, and those that only some commands add. */
export interface SelectionOptions
  extends Pick<
    RawRequest,
    'ref' | 'latest' | 'since' | 'repo' | 'force' | 'pin' | 'dryRun' | 'changedSince' | 'scheduled'
  > {
  flavour?: string[]
  flavor?: string[]
  platform?: string[]
  registry?: string[]
  config?: string
  state?: string
}

export const repeatable = (value: string, earlier: string[] = []) => [...earlier, value]

/** Which versions, flavours and platforms: a remote run takes these too. */
export function addImageOptions(command: Command): Command {
  return command
    .option('--ref <ref>', 'a tag, branch or commit (default: the newest stable release)')
    .option('--latest <n>', 'the newest N releases')
    .option('--since <version>', 'every release from this one on')
    .option('--flavour <name=value>', 'choose a flavour; repeat it for more (also --flavor)', repeatable)
    .addOption(new Option('--flavor <name=value>').argParser(repeatable).hideHelp())
    .option('--platform <platforms>', 'such as linux/amd64,linux/arm64', repeatable)
}

export function addSelectionOptions(command: Command): Command {
  return addImageOptions(command)
    .option('--registry <host/prefix>', 'where to publish; repeat it for several', repeatable)
    .option('--repo <url>', "build from this fork or folder instead of the recipe's repository")
    .addOption(configOption())
    .option('--force', 'build again what is published, and replace it')
    .option('--no-pin', 'leave base images unpinned')
}

export const stateOption = () =>
  new Option('--state <folder>', 'where to remember checks, failures and images from run to run')

/** For runs that a schedule or a push starts. */
export function addRoutineOptions(command: Command): Command {
  return command
    .option('--changed-since <revision>', 'only the recipes that the changes since this git revision affect')
    .option('--scheduled', 'respect poll intervals, and pause after failures')
    .addOption(stateOption())
}

export async function requestFrom(recipes: string[], options: SelectionOptions): Promise<PlanRequest> {
  const { parseRequest } = await import('../../pipeline/plan/request.js')
  return parseRequest({
    ...options,
    recipes,
    flavours: [...(options.flavour ?? []), ...(options.flavor ?? [])],
    platforms: options.platform,
    registries: options.registry,
    stateFolder: options.state,
  })
}
