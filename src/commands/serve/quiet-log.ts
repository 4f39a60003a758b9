import type { Log } from '../../core/context.js'

const QUIET_MS = 60 * 60 * 1000
const MAX_REMEMBERED = 2000

/** A check says the same each minute. This log shows a line again only after an hour, and until then as debug. */
export function quietLog(log: Log): Log {
  const shown = new Set<string>()
  let since = performance.now()
  const writer = (level: 'info' | 'warn' | 'error') => (message: string) => {
    if (performance.now() - since > QUIET_MS || shown.size >= MAX_REMEMBERED) {
      shown.clear()
      since = performance.now()
    }
    if (shown.has(message)) log.debug(message)
    else log[level](message)
    shown.add(message)
  }
  const debug = (message: string) => log.debug(message)
  return {
    debug,
    progress: debug,
    info: writer('info'),
    warn: writer('warn'),
    error: writer('error'),
    group: (_title, work) => work(),
  }
}
