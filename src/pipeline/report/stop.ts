import * as z from 'zod'
import { readTable, updateTable } from '../../adapters/state/table.js'
import type { Context } from '../../core/context.js'
import { kindOf, messageOf } from '../../core/errors.js'
import { loadConfig } from '../../model/config/load.js'
import { levelOf, notify } from './channels.js'
import { stopMessage } from './message.js'

/** By stage: the fault that stopped it, once people have been told. */
const STOPS = { name: 'stops', entry: z.object({ kind: z.string(), at: z.number() }) }

export interface StopOptions {
  stage: 'plan' | 'build' | 'merge'
  /** The config file, which may be the very thing that is broken. */
  config?: string
  stateFolder: string
}

async function announce(context: Context, { stage, config, stateFolder }: StopOptions, error: unknown): Promise<void> {
  const kind = kindOf(error)
  if ((await readTable(context, stateFolder, STOPS)).get(stage)?.kind === kind) return
  if ((await loadConfig(context, config).then(levelOf, () => undefined)) === 'none') return
  if (await notify(context, stopMessage(stage, { kind, message: messageOf(error) }, context.env))) {
    await updateTable(context, stateFolder, STOPS, (stops) => stops.set(stage, { kind, at: Date.now() }))
  }
}

/** A fault that stops a whole stage leaves no outcome to report, yet holds back every release. This tells of it once. */
export async function announcingStop<T>(context: Context, options: StopOptions, work: () => Promise<T>): Promise<T> {
  try {
    const result = await work()
    await updateTable(context, options.stateFolder, STOPS, (stops) => stops.delete(options.stage))
    return result
  } catch (error) {
    if (!context.signal.aborted) await announce(context, options, error)
    throw error
  }
}
