import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Log } from '../../core/context.js'
import { flushFolder } from '../../core/files.js'
import { parseJson } from '../../core/json.js'
import { type JobRecord, jobRecordSchema } from './job.js'

const PARTIAL = '.partial'

/** Two files for each job: its record and its log. Writes are synchronous, so that they keep their order. */
export interface JobStore {
  /** Oldest first. */
  readAll(): JobRecord[]
  /** When it returns, the record is on the disk. */
  save(job: JobRecord): void
  remove(id: string): void
  logPath(id: string): string
}

export function jobStore(log: Log, folder: string): JobStore {
  mkdirSync(folder, { recursive: true, mode: 0o700 })
  const recordPath = (id: string) => join(folder, `${id}.json`)
  const logPath = (id: string) => join(folder, `${id}.log`)
  return {
    logPath,
    readAll() {
      const jobs: JobRecord[] = []
      for (const name of readdirSync(folder)) {
        const path = join(folder, name)
        if (name.endsWith(PARTIAL)) rmSync(path)
        if (!name.endsWith('.json')) continue
        const job = parseJson(readFileSync(path), jobRecordSchema)
        if (job && recordPath(job.job_id) === path) jobs.push(job)
        else log.warn(`${path} is damaged, or from a later chainbake; it is left as it is, and its job does not run`)
      }
      return jobs.sort((a, b) => a.number - b.number)
    },
    save(job) {
      const path = recordPath(job.job_id)
      writeFileSync(path + PARTIAL, `${JSON.stringify(job)}\n`, { flush: true })
      renameSync(path + PARTIAL, path)
      flushFolder(folder)
    },
    remove(id) {
      rmSync(logPath(id), { force: true })
      rmSync(recordPath(id), { force: true })
    },
  }
}
