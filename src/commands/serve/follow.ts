import { isFinished, type JobRecord } from './job.js'
import { type JobLogLine, jobLogReader } from './job-log.js'
import type { JobQueue } from './queue.js'
import { RequestRefusal } from './refusal.js'

/** Shorter than the time after which the server, or a proxy, closes a silent connection. */
const HEARTBEAT_MS = 5000

/** With neither field, it is a heartbeat. */
export interface JobEvent {
  line?: JobLogLine
  job?: JobRecord
}

/** A job's log from line `skip` on, and at last the finished job. It reads the file, so a slow reader costs no memory. */
export async function* followJob(
  queue: JobQueue,
  job: JobRecord,
  { skip, signal }: { skip: number; signal: AbortSignal },
): AsyncGenerator<JobEvent> {
  const newLines = jobLogReader(queue.logPath(job))
  let seen = 0
  let hasChanged = false
  let wake = () => {}
  const onChange = () => {
    hasChanged = true
    wake()
  }
  const stopListening = queue.onChange(job, onChange)
  // A server may never ask for the next event of a client that has gone.
  const onAbort = () => {
    stopListening()
    onChange()
  }
  signal.addEventListener('abort', onAbort)
  try {
    while (!signal.aborted) {
      hasChanged = false
      const wasFinished = isFinished(job)
      for await (const line of newLines()) {
        seen += 1
        if (seen > skip) yield { line }
      }
      if (wasFinished) return yield { job }
      if (hasChanged) continue
      if (queue.hasStopped)
        throw new RequestRefusal('unavailable', 'the daemon has stopped; the job stays in its queue')
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, HEARTBEAT_MS)
        wake = () => {
          clearTimeout(timer)
          resolve()
        }
      })
      if (!hasChanged) yield {}
    }
  } finally {
    stopListening()
    signal.removeEventListener('abort', onAbort)
  }
}
