import { relative, resolve } from 'node:path'
import * as core from '@actions/core'
import type { Log } from '../../core/context.js'
import { printable } from '../../core/printable.js'

/** The log of a step. Text from outside never reaches the runner as a command. */
export function actionsLog(workspace: string): Log {
  let isInGroup = false
  const info = (message: string) => core.info(printable(message))
  return {
    debug: (message) => core.isDebug() && core.debug(printable(message)),
    info,
    progress: info,
    warn: (message) => core.warning(printable(message)),
    error(message, where) {
      const place = where && { file: relative(workspace, resolve(workspace, where.file)), startLine: where.line }
      core.error(printable(message), place)
    },
    async group(title, work) {
      // The runner's groups do not nest.
      if (isInGroup) {
        info(title)
        return work()
      }
      isInGroup = true
      try {
        return await core.group(printable(title), work)
      } finally {
        isInGroup = false
      }
    },
  }
}

const PROBLEM = /^(\S[^:]*\.toml)(?::(\d+))?: (.+)$/

/** Puts each fault in a recipe or config on its own line of that file. A plan carries faults only as their text. */
export function annotateFailure(log: Log, message: string, subject?: string): void {
  const lines = message.split('\n')
  const problems = lines.map((line) => PROBLEM.exec(line)).filter((match) => match !== null)
  if (problems.length < lines.length) {
    const [, file, line] = PROBLEM.exec(lines[0] ?? '') ?? []
    const text = subject ? `${subject}: ${message}` : message
    const place = file ? placeOf(file, line) : undefined
    log.error(text, place)
    return
  }
  // The runner's log leaves out an annotation's place, so the text keeps it.
  for (const [text, file = '', line] of problems) log.error(text, placeOf(file, line))
}

function placeOf(file: string, line?: string) {
  return { file, line: line ? Number(line) : undefined }
}
