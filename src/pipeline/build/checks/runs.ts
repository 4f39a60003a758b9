import type { RunCheckSpec } from '../../../model/formats/checks.js'
import { causeOf, excerpt, isNativeCrash, isPanic, showsUsage } from './logs.js'
import {
  type CheckReport,
  endingOf,
  failed,
  failedRun,
  notProven,
  passed,
  type ScriptRun,
  scriptRunOf,
  type Verdict,
  warned,
} from './report.js'

/** A shell gives this exit code and higher ones for a program that could not start, or that a signal ended. */
const CANNOT_START = 126
const SDK_VERSION_FIELDS = /\b(server_name|build_tags|cosmos_sdk_version)\b|^commit: |"commit":/m
const VERSION_NUMBER = /\d+\.\d+/
const FIX = 'check the -X variables, or set [checks]'

/** Chains differ in whether they print a version's `prefix/`, `v` and `-stable`, and in how much of the commit. */
function mentions(log: string, expected: string): boolean {
  if (/[\s"',;=()[\]]/.test(expected)) return log.includes(expected)
  const bare = (word: string) => word.replace(/^([\w.-]+\/)?v?(?=\d)/i, '').replace(/(-stable)?[.:]?$/, '')
  const isCommit = /^[0-9a-f]{40,}$/.test(expected)
  const words = log.replace(/cosmos_sdk_version"?:\s*"?[^\s",]*/, '').split(/[\s"',;=()[\]]+/)
  return words.some(
    (word) => bare(word) === bare(expected) || (isCommit && word.length >= 7 && expected.startsWith(word)),
  )
}

function withoutDependencies(log: string): string {
  const lines = log.split('\n')
  return lines.filter((line) => !line.startsWith('- ')).join('\n')
}

function expectedWordsVerdict(args: string[], expected: string[], log: string): Verdict {
  const absent = expected.filter((text) => !mentions(log, text))
  if (absent.length > 0) {
    const fault = `"${args.join(' ')}" does not report ${absent.join(' or ')}`
    return failed(`${fault}; ${FIX}${excerpt(withoutDependencies(log))}`)
  }
  return passed(expected.length > 0 ? `reports ${expected.join(' and ')}` : 'exit code 0')
}

/** A `version` command that is not the SDK's may print a constant in the source, which need not follow the tags. */
function ownVersionVerdict(release: string, log: string): Verdict {
  if (release === '') return passed('its "version" command works')
  if (mentions(log, release)) return passed(`reports ${release}`)
  return warned(`its "version" command does not report ${release}; ${FIX}`)
}

function hasCrashed({ log, code }: ScriptRun): boolean {
  return isNativeCrash(log, code) || isPanic(log)
}

function unknownProgramVerdict(run: ScriptRun, report: CheckReport, asked: RunCheckSpec, expected: string[]): Verdict {
  if (run.code >= CANNOT_START || hasCrashed(run)) return failedRun(run)
  if (expected.length > 0) return expectedWordsVerdict(asked.args, expected, run.log)

  const version = scriptRunOf(report, 'version')
  if (asked.ownVersion !== undefined && version.step === 'listed') {
    if (version.code === 0) return ownVersionVerdict(asked.ownVersion, version.log)
    if (hasCrashed(version)) return failedRun(version)
    return warned(`it starts, but its "version" command fails: ${causeOf(version.log)}; set checks.args`)
  }
  if (run.code === 0 || showsUsage(run.log)) return passed('it starts; set checks.args to test more')
  return notProven(`"--help" ended with ${endingOf(run)} and no help: ${causeOf(run.log)}; set checks.args`)
}

/** For a node with the SDK whose `version --long` was refused. */
function nodeVersionVerdict(release: string, version: ScriptRun): Verdict {
  if (version.code !== 0) return failed(`"version" failed; set checks.args${excerpt(version.log)}`)
  const verdict = ownVersionVerdict(release, version.log)
  if (verdict.status === 'passed' || VERSION_NUMBER.test(version.log)) return verdict
  return expectedWordsVerdict(['version'], [release], version.log)
}

/** Whether the main binary runs, and tells the planned release. `expected` is the spec's, with its holes filled in. */
export function runsVerdict(asked: RunCheckSpec, expected: string[], report: CheckReport): Verdict {
  const { args, anyStatus, ownVersion } = asked
  const run = scriptRunOf(report, 'run')
  if (anyStatus) return unknownProgramVerdict(run, report, asked, expected)

  if (run.code !== 0) {
    const isRefused = showsUsage(run.log) && !isNativeCrash(run.log, run.code)
    if (ownVersion === undefined || !isRefused) return failedRun(run)
    return nodeVersionVerdict(ownVersion, scriptRunOf(report, 'version'))
  }
  const verdict = expectedWordsVerdict(args, expected, run.log)
  if (verdict.status === 'passed' || !ownVersion || SDK_VERSION_FIELDS.test(run.log)) return verdict
  // A command of the node's own may ignore `--long`, and need not know the commit.
  return mentions(run.log, ownVersion) ? passed(`reports ${ownVersion}`) : verdict
}
