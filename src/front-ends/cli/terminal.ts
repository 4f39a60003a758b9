import pc from 'picocolors'
import type { Env, Log } from '../../core/context.js'
import { printable } from '../../core/printable.js'

const CLEAR_LINE = '\r\x1b[2K'

type Stream = Pick<NodeJS.WriteStream, 'write' | 'isTTY' | 'columns'>

export interface TerminalLog extends Log {
  /** Call it before anything else writes to the same terminal. */
  clearProgress(): void
}

/** In a terminal: colour, and progress on one changing line. In a pipe: every line, plain. */
export function terminalLog(stream: Stream, env: Env, isVerbose: () => boolean): TerminalLog {
  const interactive = stream.isTTY === true && env.TERM !== 'dumb'
  const colours = pc.createColors(interactive && !env.NO_COLOR)
  let showsProgress = false

  const clearProgress = () => {
    if (showsProgress) stream.write(CLEAR_LINE)
    showsProgress = false
  }
  const write = (text: string) => {
    clearProgress()
    stream.write(`${text}\n`)
  }
  return {
    clearProgress,
    debug: (message) => isVerbose() && write(colours.dim(printable(message))),
    info: (message) => write(printable(message)),
    warn: (message) => write(`${colours.yellow('warning:')} ${printable(message)}`),
    error: (message) => write(`${colours.red('error:')} ${printable(message)}`),
    progress(line) {
      if (!interactive || isVerbose()) return write(printable(line))
      const fitted = printable(line)
        .replace(/\s+/g, ' ')
        .slice(0, (stream.columns || 80) - 1)
      stream.write(`${CLEAR_LINE}${colours.dim(fitted)}`)
      showsProgress = true
    },
    async group(title, work) {
      write(colours.bold(printable(title)))
      try {
        return await work()
      } finally {
        clearProgress()
      }
    },
  }
}
