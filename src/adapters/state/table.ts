import { readFile, stat } from 'node:fs/promises'
import { resolve } from 'node:path'
import pLimit from 'p-limit'
import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { codeOf, messageOf } from '../../core/errors.js'
import { writeWhole } from '../../core/files.js'

const FORMAT = 1
const MAX_FILE_BYTES = 32 * 1024 * 1024
const DAY_MS = 24 * 60 * 60 * 1000
const KEPT_MS = 90 * DAY_MS

/** One file of the state folder. `at` is when an entry was last used, in milliseconds. */
export interface StateTable<Entry extends { at: number }> {
  name: string
  entry: z.ZodType<Entry>
}

/** State only saves time, so what is missing, damaged or of another format reads as empty. */
export async function readTable<Entry extends { at: number }>(
  context: Context,
  folder: string | undefined,
  { name, entry }: StateTable<Entry>,
): Promise<Map<string, Entry>> {
  if (folder === undefined) return new Map()
  const path = resolve(context.cwd, folder, `${name}.json`)
  try {
    const { size } = await stat(path)
    if (size > MAX_FILE_BYTES) throw new Error('it is too large')
    const file = z.object({ schema: z.literal(FORMAT), entries: z.array(z.tuple([z.string(), entry])) })
    const data = JSON.parse(await readFile(path, 'utf8'))
    return new Map(file.parse(data).entries)
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') context.log.debug(`ignoring ${path}: ${messageOf(error)}`)
    return new Map()
  }
}

/** The daemon's checks and jobs share the tables, and one change must not overwrite another. */
const oneAtATime = pLimit(1)

/** Applies `change` to the file as it is now, so that a run keeps what an overlapping one wrote meanwhile. */
export async function updateTable<Entry extends { at: number }>(
  context: Context,
  folder: string | undefined,
  table: StateTable<Entry>,
  change: (entries: Map<string, Entry>) => void,
): Promise<void> {
  if (folder !== undefined) await oneAtATime(() => rewrite(context, folder, table, change))
}

async function rewrite<Entry extends { at: number }>(
  context: Context,
  folder: string,
  table: StateTable<Entry>,
  change: (entries: Map<string, Entry>) => void,
): Promise<void> {
  const entries = await readTable(context, folder, table)
  const before = JSON.stringify([...entries])
  change(entries)
  const kept = [...entries].filter(([, { at }]) => Date.now() - at < KEPT_MS)
  if (JSON.stringify(kept) === before) return
  const path = resolve(context.cwd, folder, `${table.name}.json`)
  await writeWhole(path, `${JSON.stringify({ schema: FORMAT, entries: kept })}\n`).catch((error) =>
    context.log.warn(`cannot save ${path}, so the next run will not remember this one: ${messageOf(error)}`),
  )
}

/** An `at` that changes only once a day, so that an idle run rarely has anything to write. */
export function today(): number {
  return Math.floor(Date.now() / DAY_MS) * DAY_MS
}
