import * as z from 'zod'
import { readTable, updateTable } from '../../adapters/state/table.js'
import type { Context } from '../../core/context.js'
import { kindOf, messageOf } from '../../core/errors.js'
import { loadConfig } from '../../model/config/load.js'
import { stopMessage } from './message.js'
import { levelOf, notify } from './notify.js'

/** By stage: the fault that stopped it, after it was announced. */
const STOPS = { name: 'stops', entry: z.object({ kind: z.string(), at: z.number() }) }

export interface StopOptions {
  stage: 'plan' | 'build' | 'merge'
  /** The config file, which may itself be the cause. */
  config?: string
  stateFolder: string
}

async function announce(context: Context, { stage, config, stateFolder }: StopOptions, error: unknown): Promise<void> {
  const kind = kindOf(error)
  const announced = await readTable(context, stateFolder, STOPS)
  if (announced.get(stage)?.kind === kind) return
  const level = await loadConfig(context, config).then(levelOf, () => undefined)
  if (level === 'none') return
  const wasSent = await notify(context, stopMessage(stage, { kind, message: messageOf(error) }, context.env))
  if (wasSent) await updateTable(context, stateFolder, STOPS, (stops) => stops.set(stage, { kind, at: Date.now() }))
}

/** A fault that stops a stage leaves no outcome to report, but delays every release. This announces it once. */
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
