import { readdir, readFile, stat } from 'node:fs/promises'
import { join } from 'node:path'
import * as z from 'zod'
import { ChainbakeError, codeOf, messageOf } from '../../core/errors.js'
import { writeWhole } from '../../core/files.js'
import { platformSlug } from '../../core/platform.js'
import { type Plan, planSchema } from './plan.js'
import { type DigestRecord, digestRecordSchema } from './record.js'

const MAX_FILE_BYTES = 64 * 1024 * 1024
const RECORD_SUFFIX = '.record.json'

export function writeJson(path: string, value: unknown): Promise<void> {
  return writeWhole(path, `${JSON.stringify(value, null, 2)}\n`)
}

async function readVersioned<T>(path: string, what: string, schema: z.ZodType<T>): Promise<T> {
  const refuse = (cause: string) => new ChainbakeError('usage', `${path}: cannot read this ${what}: ${cause}`)
  let value: unknown
  try {
    if ((await stat(path)).size > MAX_FILE_BYTES) throw new Error('it is larger than 64 MiB')
    value = JSON.parse(await readFile(path, 'utf8'))
  } catch (error) {
    throw refuse(codeOf(error) === 'ENOENT' ? 'there is no such file; check the path' : messageOf(error))
  }
  const parsed = schema.safeParse(value)
  if (parsed.success) return parsed.data
  const format = z.object({ schema: z.number() }).safeParse(value).data?.schema ?? 0
  throw refuse(format > 1 ? `it has format ${format}; upgrade chainbake` : z.prettifyError(parsed.error))
}

export function readPlan(path: string): Promise<Plan> {
  return readVersioned(path, 'plan', planSchema)
}

export async function writeRecord(folder: string, record: DigestRecord): Promise<string> {
  const path = join(folder, `${record.image}.${platformSlug(record.platform)}.${record.attempt}${RECORD_SUFFIX}`)
  await writeJson(path, record)
  return path
}

/** Every record in a folder and below it. A folder that no leg made holds none. */
export async function readRecords(folder: string): Promise<DigestRecord[]> {
  const names = await readdir(folder, { recursive: true }).catch((error) => {
    if (codeOf(error) === 'ENOENT') return []
    throw error
  })
  const paths = names.filter((name) => name.endsWith(RECORD_SUFFIX)).sort()
  return Promise.all(paths.map((name) => readVersioned(join(folder, name), 'digest record', digestRecordSchema)))
}
