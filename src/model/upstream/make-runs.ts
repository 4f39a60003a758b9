import type { GoCommand } from './go-call.js'

/** One run of make with the recording `go`. */
export interface MakeRun {
  target: string
  exitCode: number
  log: string
  commands: GoCommand[]
  /** Go's other commands that make asked for and that were not run, such as `generate` or `mod vendor`. */
  skipped: string[]
  /** The source files that make had changed before its first `go build`. */
  changedFiles: string[]
}

/** The record's words end in NUL: the folder, `NAME=value` for the environment, `--`, then Go's arguments. */
function readCall(record: string): GoCommand {
  const [directory = '', ...words] = record.split('\0').slice(0, -1)
  const end = words.indexOf('--')
  const env = words.slice(0, end).map((word) => [word.slice(0, word.indexOf('=')), word.slice(word.indexOf('=') + 1)])
  return { directory, env: Object.fromEntries(env), args: words.slice(end + 1) }
}

const linesOf = (text = '') => text.split('\n').filter(Boolean)

/** From two outputs of `git status --porcelain`. A new file counts only if it is Go source. */
function changedFiles(before: string | undefined, after: string | undefined): string[] {
  const earlier = new Set(linesOf(before))
  const changes = linesOf(after).filter((line) => !earlier.has(line))
  return changes.filter((line) => !line.startsWith('??') || line.endsWith('.go')).map((line) => line.slice(3))
}

/** Reads what build-scripts/observe wrote: a numbered folder for each run. */
export function readMakeRuns(files: Record<string, string | undefined>): MakeRun[] {
  const runs: MakeRun[] = []
  for (let number = 0; files[`${number}/target`] !== undefined; number++) {
    const file = (name: string) => files[`${number}/${name}`]
    runs.push({
      target: file('target') ?? '',
      exitCode: Number(file('code') ?? 1),
      log: file('log') ?? '',
      commands: linesOf(file('calls')).map((name) => readCall(file(name) ?? '')),
      skipped: linesOf(file('skipped')),
      changedFiles: changedFiles(files.status, file('status')),
    })
  }
  return runs
}

/** Why a run gave no call for the binary. */
export function whyNoCall({ target, exitCode, log }: MakeRun, folder: string): string {
  if (exitCode === 0) return `"make ${target}" does not compile ${folder} with go build or go install`
  if (log.includes(`No rule to make target '${target}'.`)) return `the Makefile has no target "${target}"`
  const lines = linesOf(log).filter((line) => !/(Entering|Leaving) directory/.test(line))
  const end = lines.slice(-3).map((line) => line.trim().slice(0, 200))
  const lastWords = end.join(' | ').replace(/\.\s+Stop\.$/, '')
  return `"make ${target}" stopped before it compiled ${folder}: ${lastWords}`
}
