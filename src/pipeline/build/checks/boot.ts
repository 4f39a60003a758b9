import type { BootCheckSpec } from '../../../model/formats/checks.js'
import { causeOf, excerpt, isNativeCrash } from './logs.js'
import {
  type CheckReport,
  failed,
  KILLED,
  notProven,
  passed,
  reportText,
  type ScriptRun,
  scriptRunOf,
  type Verdict,
  warned,
} from './report.js'
import { refusesLibwasmvm } from './wasmvm.js'

/** The output of the node that a check started, and its exit code, which is NaN if it did not end by itself. */
export function nodeRunOf(report: CheckReport, id: 'boot' | 'contract'): Pick<ScriptRun, 'code' | 'log'> {
  return {
    code: Number.parseInt(reportText(report, `${id}.node-code`), 10),
    log: reportText(report, `${id}.node-log`),
  }
}

/** Faults that no genesis file explains. */
function isBroken({ dbBackend }: BootCheckSpec, { code, log }: Pick<ScriptRun, 'code' | 'log'>): boolean {
  const lacksPebble = dbBackend === 'pebbledb' && log.includes('unknown db_backend')
  return lacksPebble || refusesLibwasmvm(log) || isNativeCrash(log, code)
}

function faultOf({ step, code, seconds }: ScriptRun): string {
  if (step !== 'blocks') return code === KILLED ? `no genesis file after ${seconds} s` : 'could not make a genesis file'
  return code === KILLED ? `no second block after ${seconds} s` : 'the node stopped before its second block'
}

/** Undefined for a program that was not expected to be a node, and is not one. */
export function bootVerdict(boot: BootCheckSpec, report: CheckReport): Verdict | undefined {
  const run = scriptRunOf(report, 'boot')
  const isRequired = boot.level === undefined
  const lastLine = run.log.split('\n').at(-1) ?? ''
  if (run.code === 0) return passed(lastLine)
  if (run.step === 'database') return isRequired ? failed(lastLine) : warned(lastLine)
  if (run.step === 'absent') {
    if (boot.level === 'if-found') return undefined
    return notProven('it has no "start" command; if it is not a node, set checks.boot = false')
  }

  const source = run.step === 'blocks' ? nodeRunOf(report, 'boot') : run
  const fault = `${faultOf(run)}: ${causeOf(source.log)}`
  if (isRequired || isBroken(boot, source)) return failed(`${fault}${excerpt(source.log)}`)
  return notProven(`${fault}; checks.boot.setup can make a genesis file that suits this chain`)
}
