import { PLATFORM_NAMES, PLATFORMS, type Platform } from '../../core/platform.js'
import { programsOf } from '../../model/dockerfile/inspect-stage.js'
import { type RunCheck, runChecksOf } from '../../model/dockerfile/run-checks-stage.js'
import { checkedVariablesOf } from '../../model/dockerfile/traits.js'
import type { CheckResult } from '../../model/formats/record.js'
import { type BuildSpec, wasmvmOf } from '../../model/formats/spec.js'
import { fill } from './targets.js'

const SHOWN_LINES = 15
const KILLED = '137'

/** The files that the check stages wrote, by their path in the report. */
export type Report = Record<string, string | undefined>

type Result = Omit<CheckResult, 'name'>

const passed = (detail: string): Result => ({ status: 'passed', detail })
const failed = (detail: string): Result => ({ status: 'failed', detail })
const lastLines = (log: string) =>
  log
    .trim()
    .split('\n')
    .slice(-SHOWN_LINES)
    .map((line) => `\n  | ${line.slice(0, 400)}`)
    .join('')

function programResult(spec: BuildSpec, platform: Platform, path: string, facts: string): Result {
  const all = (name: string) =>
    facts.split('\n').flatMap((line) => (line.startsWith(`${name} `) ? line.slice(name.length + 1) : []))
  const [[found], [machine], [loader], [shebang]] = [all('path'), all('machine'), all('loader'), all('shebang')]
  const missing = all('missing')
    .map((name) => JSON.stringify(name))
    .join(', ')
  if (found === undefined) return failed(`the image has no ${path}`)
  if (all('executable').length === 0) return failed(`${found} is not executable`)
  if (machine === undefined) {
    if (shebang === undefined) return failed(`${found} is neither an ELF binary nor a script that starts with #!`)
    return missing
      ? failed(`the interpreter of ${found} is not in the image: ${missing}`)
      : passed(`a script for ${shebang.trim()}`)
  }
  if (Number(machine) !== PLATFORMS[platform].elfMachine) {
    const actual = PLATFORM_NAMES.find((name) => PLATFORMS[name].elfMachine === Number(machine))
    return failed(
      `${found} is built for ${actual ?? `ELF machine ${machine}`}, not ${platform}; the build ignores the target`,
    )
  }
  const isOurs = spec.binaries.some(({ dest }) => dest === path)
  if (loader !== undefined && isOurs && spec.linkage === 'static') {
    return failed(
      `${found} should be static, but needs the loader ${loader}; link it statically or use binary_type=dynamic`,
    )
  }
  if (missing) return failed(`${found} needs what the image lacks: ${missing}`)
  return passed(
    `${PLATFORMS[platform].machine}, ${loader === undefined ? 'static' : 'dynamic, with its loader and libraries'}`,
  )
}

function linkerVariableResults(spec: BuildSpec, report: Report): CheckResult[] {
  const findings = (report.linker ?? '').split('\n')
  return checkedVariablesOf(spec).map(({ name, ifMissing }, index) => {
    if (findings[index] === 'found') return { name: `-X ${name}`, ...passed('the code declares it') }
    const detail =
      findings[index] === 'unused'
        ? "its value is not in the binary; the recipe's command must pass $LDFLAGS to go build"
        : 'the code has no such variable, so Go ignored it; correct its path in build.linker.variables'
    return { name: `-X ${name}`, status: ifMissing === 'fail' ? 'failed' : 'warning', detail }
  })
}

/** Chains differ in whether they print a version's `prefix/` and `v`, and in how much of the commit. */
function mentions(log: string, expected: string): boolean {
  if (/[\s"',;=()[\]]/.test(expected)) return log.includes(expected)
  const bare = (word: string) => word.replace(/^([\w.-]+\/)?v?(?=\d)/i, '').replace(/[.:]$/, '')
  const isCommit = /^[0-9a-f]{40,}$/.test(expected)
  const words = log.replace(/cosmos_sdk_version"?:\s*"?[^\s",]*/, '').split(/[\s"',;=()[\]]+/)
  return words.some(
    (word) => bare(word) === bare(expected) || (isCommit && word.length >= 7 && expected.startsWith(word)),
  )
}

function wasmvmResult(spec: BuildSpec, code: number, log: string): Result {
  const planned = wasmvmOf(spec)?.libraryVersion ?? ''
  if (/version ?mismatch/i.test(log)) return failed(`the node refuses its libwasmvm:${lastLines(log)}`)
  // Some nodes panic at an unknown command, so only a signal counts as a crash. Go reports those that it catches.
  if (code > 128 || /\bSIG[A-Z]+: /.test(log)) {
    // The cause comes first; a dump of goroutines and registers follows.
    return failed(`the node crashed when asked for it:${lastLines(log.split('\n', SHOWN_LINES).join('\n'))}`)
  }
  const actual = code === 0 ? /^v?(\d+\.\d+\.\d+\S*)\s*$/m.exec(log)?.[1] : undefined
  if (actual === undefined) return { status: 'not-run', detail: 'the binary has no "query wasm libwasmvm-version"' }
  // The library of a suffixed module version may report the plain one.
  if (planned === actual || planned.startsWith(`${actual}-`)) return passed(`reports ${actual}`)
  return failed(`the linked libwasmvm is ${actual}, but go.mod asks for ${planned}`)
}

function runCheckResult(spec: BuildSpec, platform: Platform, { id, seconds }: RunCheck, report: Report): Result {
  const [code, log] = [report[`${id}.code`]?.trim(), report[`${id}.log`] ?? '']
  if (code === undefined) return failed('it left no result')
  if (id === 'wasmvm') return wasmvmResult(spec, Number(code), log)
  if (code !== '0') {
    // An image from the source's own Dockerfile may have no home by design.
    const status = id === 'home' && spec.method.kind === 'dockerfile' ? 'warning' : 'failed'
    return {
      status,
      detail: `${code === KILLED ? `killed, or not done in ${seconds} s` : `exit code ${code}`}${lastLines(log)}`,
    }
  }
  if (id !== 'run')
    return passed(id === 'home' || id === 'boot' ? (log.trim().split('\n').at(-1) ?? '') : 'exit code 0')

  const variables = Object.fromEntries(
    Object.keys(spec.variables).map((name) => [name, report[`variables/${name}`] ?? '']),
  )
  const expected = spec.checks.run.expect
    .map((text) => fill(text, { spec, platforms: [platform], variables }))
    .filter(Boolean)
  const absent = expected.filter((text) => !mentions(log, text))
  if (expected.length === 0 && spec.checks.run.anyStatus) return passed('it starts; set checks.args to test more')
  if (absent.length === 0) return passed(expected.length > 0 ? `reports ${expected.join(' and ')}` : 'exit code 0')
  const firstLines = log
    .split('\n')
    .filter((line) => !line.startsWith('- '))
    .join('\n')
  return failed(
    `"${spec.checks.run.args.join(' ')}" does not report ${absent.join(' or ')}; check the -X variables, or set [checks]${lastLines(firstLines)}`,
  )
}

const CHECK_NAMES: Record<string, string> = {
  home: 'writable home',
  run: 'runs',
  wasmvm: 'libwasmvm version',
  boot: 'produces blocks',
}

/** Turns what the check stages saw into verdicts. What could not be run is never counted as passed. */
export function checkResultsOf(spec: BuildSpec, platform: Platform, runnable: boolean, report: Report): CheckResult[] {
  const notRun: Result = { status: 'not-run', detail: `the builder cannot run ${platform} programs` }
  return [
    ...programsOf(spec).map((path, index) => ({
      name: path,
      ...programResult(spec, platform, path, report[`program-${index}`] ?? ''),
    })),
    ...linkerVariableResults(spec, report),
    ...runChecksOf(spec).map((trial) => ({
      name: CHECK_NAMES[trial.id] ?? `command ${Number(trial.id.replace('command-', '')) + 1}`,
      ...(runnable ? runCheckResult(spec, platform, trial, report) : notRun),
    })),
  ]
}
