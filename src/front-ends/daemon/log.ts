import type { Log } from '../../core/context.js'
import { printable } from '../../core/printable.js'
import { LOG_LEVELS } from '../../model/config/serve.js'

type LogLevel = (typeof LOG_LEVELS)[number]

export interface LogStyle {
  level: LogLevel
  format: 'json' | 'text'
}

interface LogFields {
  job_id?: string
  recipe?: string
}

/** One line for each entry, with its time. `style` is read each time, since the config is read after the log starts. */
export function daemonLog(
  stream: { write(text: string): unknown },
  style: () => LogStyle,
  fields: LogFields = {},
): Log {
  const writer = (level: LogLevel) => (text: string) => {
    const { level: least, format } = style()
    if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(least)) return
    const time = new Date().toISOString()
    const message = printable(text)
    const job = fields.job_id ? `[${fields.job_id.slice(0, 8)}] ` : ''
    if (format === 'json') stream.write(`${JSON.stringify({ time, level, message, ...fields })}\n`)
    else stream.write(`${time} ${level.padEnd(5)} ${job}${message}\n`)
  }
  const info = writer('info')
  return {
    debug: writer('debug'),
    progress: writer('debug'),
    info,
    warn: writer('warn'),
    error: writer('error'),
    group(title, work) {
      info(title)
      return work()
    },
  }
}
