import type { ContractLevel } from '../../../model/formats/checks.js'
import { nodeRunOf } from './boot.js'
import { causeOf, excerpt, isNativeCrash } from './logs.js'
import {
  type CheckReport,
  endingOf,
  failed,
  KILLED,
  notProven,
  passed,
  reportText,
  type ScriptRun,
  scriptRunOf,
  type Verdict,
} from './report.js'

/** What contract.wat answers to a query. */
const ANSWER = 'still running'

const ACTIONS: Record<string, string> = {
  key: 'find a key for the contract',
  import: 'store the contract',
  store: 'store the contract',
  instantiate: 'instantiate the contract',
  trap: "run the contract's trap",
  query: 'query the contract after its trap',
}

const actionOf = ({ step }: ScriptRun) => ACTIONS[step] ?? 'run the contract'

/** The VM itself went wrong. A chain's own limits on gas and on contracts are not such a fault. */
function isVmFault(log: string): boolean {
  return /Error calling the VM|Caught panic/.test(log) && !/static Wasm validation|out of gas/i.test(log)
}

/** What shows that the binary is broken, however the chain is set up. */
function faultOf(run: ScriptRun, report: CheckReport): string | undefined {
  const node = nodeRunOf(report, run.step === 'import' ? 'contract' : 'boot')
  const action = actionOf(run)
  // An ordinary panic is not the contract's doing: the SDK recovers from those in a transaction.
  if (isNativeCrash(node.log, node.code) || /^fatal error: /m.test(node.log)) {
    const cause = isNativeCrash(node.log, 0) || Number.isNaN(node.code) ? causeOf(node.log) : `exit code ${node.code}`
    const fix = 'if the link is static, build binary_type=dynamic'
    return `the node crashed when asked to ${action} (${cause}); ${fix}${excerpt(node.log)}`
  }
  if (report['contract.stalled'] !== undefined) return `the node made no more blocks when asked to ${action}`

  const trap = reportText(report, 'contract.trap')
  if (trap.includes('with code 0:')) return "the contract's trap did not stop its transaction"
  const log = run.log.replace(trap, '')
  if (isVmFault(log)) return `libwasmvm could not ${action}:${excerpt(log)}`
  const answer = reportText(report, 'contract.answer')
  if (run.code === 0 && run.step === 'query' && !answer.includes(ANSWER)) {
    return `the contract gave a wrong answer:${excerpt(answer)}`
  }
  return undefined
}

/** Why a check that found no fault still proves nothing. */
function gapOf(run: ScriptRun, report: CheckReport): string | undefined {
  if (run.step === 'absent') return 'the binary has no "tx wasm store" command'
  if (run.step === 'import') {
    if (run.code === 0) return 'the node stored the contract from a genesis file, but made no blocks to run it in'
    return 'the node made no blocks to run the contract in'
  }
  if (run.code === KILLED) return `could not ${actionOf(run)}: ${endingOf(run)}`
  if (run.code !== 0) return `could not ${actionOf(run)}: ${causeOf(run.log || nodeRunOf(report, 'boot').log)}`
  const trap = reportText(report, 'contract.trap')
  return /unreachable|RuntimeError/.test(trap) ? undefined : `the contract's trap was not reached: ${causeOf(trap)}`
}

/** Undefined for a program that was not expected to run contracts, and has no commands for them. */
export function contractVerdict(level: ContractLevel, report: CheckReport): Verdict | undefined {
  const run = scriptRunOf(report, 'contract')
  if (run.step === 'absent' && level === 'if-found') return undefined

  const fault = run.step === 'absent' ? undefined : faultOf(run, report)
  if (fault) return failed(fault)
  const gap = gapOf(run, report)
  if (!gap) return passed('stored and ran a contract, and kept running after its trap')
  return level === 'required' ? failed(gap) : notProven(gap)
}
