import type { Platform } from '../../core/platform.js'
import { programsOf } from '../../model/dockerfile/inspect-stage.js'
import type { CheckResult } from '../../model/formats/record.js'
import { type BuildSpec, wasmvmOf } from '../../model/formats/spec.js'
import { bootVerdict } from './checks/boot.js'
import { contractVerdict } from './checks/contract.js'
import { linkerVariableResults } from './checks/linker-variables.js'
import { programVerdict } from './checks/program.js'
import {
  type CheckReport,
  failed,
  failedRun,
  notRun,
  passed,
  type ScriptRun,
  scriptRunOf,
  type Verdict,
} from './checks/report.js'
import { runsVerdict } from './checks/runs.js'
import { libwasmvmVerdict } from './checks/wasmvm.js'
import { fill } from './targets.js'

const CONTRACT_CHECK = 'runs a contract'

/** A check that runs the image. */
interface ImageCheck {
  /** What its files in the report are called. */
  id: string
  name: string
  /** Only the running program tells whether this check applies to it. */
  isIfFound?: boolean
  judge: (run: ScriptRun) => Verdict | undefined
}

function homeVerdict({ method }: BuildSpec, run: ScriptRun): Verdict {
  if (run.code === 0) return passed(run.log)
  // An image from the source's own Dockerfile may have no home by design.
  return { ...failedRun(run), status: method.kind === 'dockerfile' ? 'warning' : 'failed' }
}

function commandVerdict(run: ScriptRun): Verdict {
  return run.code === 0 ? passed('exit code 0') : failedRun(run)
}

function expectedWords(spec: BuildSpec, platform: Platform, report: CheckReport): string[] {
  const values = Object.keys(spec.variables).map((name) => [name, report[`variables/${name}`] ?? ''])
  const job = { spec, platforms: [platform], variables: Object.fromEntries(values) }
  return spec.checks.run.expect.map((text) => fill(text, job)).filter(Boolean)
}

function* imageChecksOf(spec: BuildSpec, platform: Platform, report: CheckReport): Generator<ImageCheck> {
  const { run: asked, commands, boot, contract } = spec.checks
  yield { id: 'home', name: 'writable home', judge: (run) => homeVerdict(spec, run) }
  yield { id: 'run', name: 'runs', judge: () => runsVerdict(asked, expectedWords(spec, platform, report), report) }
  const planned = wasmvmOf(spec)?.libraryVersion
  if (planned !== undefined) {
    yield { id: 'wasmvm', name: 'libwasmvm version', judge: (run) => libwasmvmVerdict(planned, run) }
  }
  for (const index of commands.keys()) {
    yield { id: `command-${index}`, name: `command ${index + 1}`, judge: commandVerdict }
  }
  if (boot) {
    const isIfFound = boot.level === 'if-found'
    yield { id: 'boot', name: 'produces blocks', isIfFound, judge: () => bootVerdict(boot, report) }
  }
  if (contract && contract !== 'off') {
    const isIfFound = contract === 'if-found'
    yield { id: 'contract', name: CONTRACT_CHECK, isIfFound, judge: () => contractVerdict(contract, report) }
  }
}

/** Turns what the check stages saw into results. What could not be run is never counted as passed. */
export function checkResultsOf(
  spec: BuildSpec,
  platform: Platform,
  runnable: boolean,
  report: CheckReport,
): CheckResult[] {
  function verdictOf({ id, isIfFound, judge }: ImageCheck): Verdict | undefined {
    if (!runnable) return isIfFound ? undefined : notRun(`the builder cannot run ${platform} programs`)
    const run = scriptRunOf(report, id)
    return Number.isNaN(run.code) ? failed('it left no result') : judge(run)
  }

  const results: CheckResult[] = programsOf(spec).map((path, index) => ({
    name: path,
    ...programVerdict(spec, platform, path, report[`program-${index}`] ?? ''),
  }))
  results.push(...linkerVariableResults(spec, report))
  for (const check of imageChecksOf(spec, platform, report)) {
    const verdict = verdictOf(check)
    if (verdict) results.push({ name: check.name, ...verdict })
  }
  if (spec.checks.contract === 'off') results.push({ name: CONTRACT_CHECK, ...notRun('the recipe turns it off') })
  return results
}
