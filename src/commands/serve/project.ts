import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError, kindOf, messageOf } from '../../core/errors.js'
import { redact } from '../../core/secrets.js'
import { findConfig } from '../../model/config/load.js'
import { knownRecipes, loadRecipes, recipesIn } from '../../model/recipe/load.js'
import { stopMessage } from '../../pipeline/report/message.js'
import { levelOf, notify } from '../../pipeline/report/notify.js'
import { loadSetup, type ServeFlags, type ServeSetup } from './settings.js'

/** The config and the recipes of a running daemon, as they are on the disk now. */
export interface ServedProject {
  flags: ServeFlags
  /** From the last config that was valid. */
  setup: ServeSetup
  /** Why the newest files are not in use. */
  fault?: string
  /** The recipes to poll. The stamp changes with the recipe's file, and with the config. */
  watched: Map<string, { path: string; stamp: string }>
  /** The path of each recipe that a job may name. */
  recipePaths(): Promise<Map<string, string>>
  /** Reads what has changed. It never throws. */
  refresh(): Promise<void>
}

/** Follows links, as Kubernetes changes a mounted file by replacing a link. */
function stampOf(path: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(path)
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`
  } catch {
    return 'unreadable'
  }
}

function configStampOf(context: Context, flags: ServeFlags): string {
  const file = findConfig(context, flags.request.config)
  return file ? stampOf(resolve(context.cwd, file)) : 'none'
}

/** The recipes on the command line must be right at the start. */
async function namedRecipes(context: Context, flags: ServeFlags, { config }: ServeSetup) {
  if (flags.request.recipes.length === 0) return undefined
  const { recipes, broken } = await loadRecipes(context, config, flags.request.recipes)
  if (broken[0]) throw broken[0].error
  return new Map(recipes.map(({ id, path }) => [id, path]))
}

export async function openProject(context: Context, flags: ServeFlags): Promise<ServedProject> {
  let configStamp = configStampOf(context, flags)
  let configFault: unknown
  const setup = await loadSetup(context, flags)
  const named = await namedRecipes(context, flags, setup)

  async function reloadConfig(): Promise<void> {
    const stamp = configStampOf(context, flags)
    if (stamp === configStamp) return
    configStamp = stamp
    try {
      // A checkout may remove the file for a moment, and the defaults must not take its place.
      if (stamp === 'none') throw new ChainbakeError('usage', 'the config file is gone')
      project.setup = await loadSetup(context, flags)
      configFault = undefined
      context.log.info('Read the changed config')
    } catch (error) {
      configFault = error
    }
  }

  async function listRecipes(): Promise<void> {
    const paths = named ?? (await recipesIn(project.setup.config.recipes_dir))
    project.watched = new Map([...paths].map(([id, path]) => [id, { path, stamp: `${configStamp} ${stampOf(path)}` }]))
  }

  function noteFault(error: unknown): void {
    const message = error === undefined ? undefined : redact(messageOf(error))
    const isNew = message !== project.fault
    project.fault = message
    if (!message || !isNew) return
    context.log.error(`${message}\nThe daemon continues with what it read before.`)
    if (levelOf(project.setup.config) === 'none') return
    const news = stopMessage('reading the config', { kind: kindOf(error), message }, context.env)
    notify(context, { ...news, title: 'chainbake: a change is not in use' }).catch((cause) =>
      context.log.warn(`could not notify: ${messageOf(cause)}`),
    )
  }

  const project: ServedProject = {
    flags,
    setup,
    watched: new Map(),
    recipePaths: async () => named ?? knownRecipes(project.setup.config),
    async refresh() {
      await reloadConfig()
      const listFault = await listRecipes().catch((error: unknown) => error)
      noteFault(configFault ?? listFault)
    },
  }
  await listRecipes()
  return project
}
