import { excerpt, isNativeCrash } from './logs.js'
import { failed, KILLED, notRun, passed, type ScriptRun, type Verdict } from './report.js'

export function refusesLibwasmvm(log: string): boolean {
  return /libwasm(vm)? ?version ?mismatch/i.test(log)
}

/** Whether the linked libwasmvm has the version that go.mod asks for. */
export function libwasmvmVerdict(planned: string, { code, log }: ScriptRun): Verdict {
  if (refusesLibwasmvm(log)) return failed(`the node refuses its libwasmvm:${excerpt(log)}`)
  // Some nodes panic at an unknown command, so a panic does not count as a crash here.
  if (code === KILLED || isNativeCrash(log, code)) return failed(`the node crashed when asked for it:${excerpt(log)}`)
  const actual = code === 0 ? /^v?(\d+\.\d+\.\d+\S*)\s*$/m.exec(log)?.[1] : undefined
  if (actual === undefined) return notRun('the binary has no "query wasm libwasmvm-version"')
  // The library of a suffixed module version may report the plain one.
  if (planned === actual || planned.startsWith(`${actual}-`)) return passed(`reports ${actual}`)
  return failed(`the linked libwasmvm is ${actual}, but go.mod asks for ${planned}`)
}
