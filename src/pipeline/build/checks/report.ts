import { stripVTControlCharacters } from 'node:util'
import type { CheckResult } from '../../../model/formats/record.js'
import { excerpt } from './logs.js'

/** The files that the check stages wrote, by their path in the report. */
export type CheckReport = Record<string, string | undefined>

export type Verdict = Omit<CheckResult, 'name'>

export const passed = (detail: string): Verdict => ({ status: 'passed', detail })
export const warned = (detail: string): Verdict => ({ status: 'warning', detail })
export const failed = (detail: string): Verdict => ({ status: 'failed', detail })
export const notRun = (detail: string): Verdict => ({ status: 'not-run', detail })

/** For a check that started, and could tell neither that the image works nor that it is broken. */
export const notProven = (detail: string): Verdict => notRun(`not proven: ${detail}`)

/** The exit code after SIGKILL, which is also how a time limit ends a check. */
export const KILLED = 137

/** What one check's script left in the report. */
export interface ScriptRun {
  /** NaN if it left none. */
  code: number
  log: string
  /** The last step that it began. */
  step: string
  /** Its time limit. */
  seconds: number
}

export function reportText(report: CheckReport, name: string): string {
  return stripVTControlCharacters(report[name] ?? '').trim()
}

export function scriptRunOf(report: CheckReport, id: string): ScriptRun {
  return {
    code: Number.parseInt(reportText(report, `${id}.code`), 10),
    log: reportText(report, `${id}.log`),
    step: reportText(report, `${id}.step`),
    seconds: Number(reportText(report, `${id}.seconds`)),
  }
}

export function endingOf({ code, seconds }: ScriptRun): string {
  return code === KILLED ? `killed, or not done in ${seconds} s` : `exit code ${code}`
}

export function failedRun(run: ScriptRun): Verdict {
  return failed(`${endingOf(run)}${excerpt(run.log)}`)
}
