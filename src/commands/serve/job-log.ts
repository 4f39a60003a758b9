import { appendFileSync, createReadStream, statSync } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import * as z from 'zod'
import type { Log } from '../../core/context.js'
import { codeOf, messageOf } from '../../core/errors.js'
import { parseJson } from '../../core/json.js'
import { printable } from '../../core/printable.js'
import { shorten } from '../../pipeline/report/wording.js'

const MAX_MESSAGE_LENGTH = 16 * 1024
/** After this, only the tools' output is dropped. A failure repeats the last lines of that. */
const MAX_PROGRESS_BYTES = 4 * 1024 * 1024
const MAX_BYTES = MAX_PROGRESS_BYTES + 1024 * 1024
/** More than the longest line: JSON takes at most six bytes for a character. */
const PIECE_BYTES = 8 * MAX_MESSAGE_LENGTH

const lineSchema = z.object({
  time: z.string(),
  level: z.enum(['progress', 'info', 'warn', 'error']),
  message: z.string(),
})

export type JobLogLine = z.infer<typeof lineSchema>

/** Writes to a job's log file, and also to the daemon's log. There, the tools' output counts as debug. */
export function jobLog(path: string, outer: Log, onLine: () => void): Log {
  let bytes = statSync(path, { throwIfNoEntry: false })?.size ?? 0
  // A kill may have left half a line.
  let separator = bytes > 0 ? '\n' : ''

  function append(level: JobLogLine['level'], message: string): void {
    const line = { time: new Date().toISOString(), level, message: shorten(printable(message), MAX_MESSAGE_LENGTH) }
    const text = `${separator}${JSON.stringify(line)}\n`
    separator = ''
    try {
      appendFileSync(path, text)
      bytes += Buffer.byteLength(text)
    } catch (error) {
      outer.warn(`cannot write ${path}, so the job continues without a log: ${messageOf(error)}`)
      bytes = MAX_BYTES
    }
    onLine()
  }

  function progress(line: string): void {
    outer.debug(line)
    if (bytes >= MAX_PROGRESS_BYTES) return
    append('progress', line)
    if (bytes >= MAX_PROGRESS_BYTES && bytes < MAX_BYTES)
      append('warn', "the log is full, so the tools' output ends here")
  }

  const writer = (level: 'info' | 'warn' | 'error') => (message: string) => {
    outer[level](message)
    if (bytes < MAX_BYTES) append(level, message)
  }
  const info = writer('info')
  return {
    debug: (message) => outer.debug(message),
    progress,
    info,
    warn: writer('warn'),
    error: writer('error'),
    group(title, work) {
      info(title)
      return work()
    },
  }
}

/** The file is closed again at once, so a reader that stops half way leaves nothing open. */
async function readPiece(path: string, start: number): Promise<Buffer> {
  try {
    return await buffer(createReadStream(path, { start, end: start + PIECE_BYTES - 1 }))
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error
    return Buffer.alloc(0)
  }
}

/** Each call of the result gives the complete lines that were written since the call before. */
export function jobLogReader(path: string): () => AsyncGenerator<JobLogLine> {
  let position = 0
  return async function* () {
    while (true) {
      const piece = await readPiece(path, position)
      const length = piece.lastIndexOf('\n') + 1
      if (length === 0) return
      position += length
      for (const text of piece.toString('utf8', 0, length).split('\n')) {
        const line = parseJson(text, lineSchema)
        if (line) yield line
      }
    }
  }
}
