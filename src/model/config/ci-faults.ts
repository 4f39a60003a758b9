import { suggestion } from '../../core/suggest.js'
import type { Fault } from '../toml/faults.js'
import type { KeyPath } from '../toml/lines.js'
import { isTable, type Table } from '../toml/table.js'
import { cronMistake } from './cron.js'
import type { Config } from './schema.js'

const COMMON_STEP_KEYS = ['id', 'if', 'name', 'env', 'continue-on-error', 'timeout-minutes']
/** The keys that GitHub allows in each kind of step. */
const STEP_KEYS = {
  uses: ['uses', 'with', ...COMMON_STEP_KEYS],
  run: ['run', 'shell', 'working-directory', ...COMMON_STEP_KEYS],
}
const ACTION_REFERENCE = /^(\.\/|\$\/|docker:\/\/\S|[^\s/@]+\/[^\s@]+@\S+$)/
const ALWAYS_FALSE = /^\s*(\$\{\{\s*false\s*\}\}|false)\s*$/

function* runnerFaults(runners: Config['runners']): Generator<Fault> {
  const message = 'a runner label must not be empty; write the label, or remove it'
  for (const [key, labels] of Object.entries(runners)) {
    if (typeof labels === 'string') {
      if (labels.trim() === '') yield { path: ['runners', key], message }
      continue
    }
    for (const [index, label] of labels.entries()) {
      if (label.trim() === '') yield { path: ['runners', key, index], message }
    }
  }
}

function scriptMistake(script: unknown): string | undefined {
  if (typeof script !== 'string') return 'expected text in quotes'
  const lines = script.split('\n').map((line) => line.trim())
  const hasCommand = lines.some((line) => line !== '' && !line.startsWith('#'))
  if (!hasCommand) return 'the step runs no command; write the login command, or remove the step'
  if (script.includes('${{')) return 'an expression would be pasted into the shell; pass it through "env" instead'
  return undefined
}

function valueMistake(key: string, value: unknown): string | undefined {
  switch (key) {
    case 'run':
      return scriptMistake(value)
    case 'uses':
      if (typeof value === 'string' && ACTION_REFERENCE.test(value)) return undefined
      return 'expected an action such as "OWNER/REPO@COMMIT" or "./folder"'
    case 'if':
      if (String(value).trim() === '') return 'must not be empty; write a condition, or remove the key'
      return ALWAYS_FALSE.test(String(value)) ? 'the step would never run; remove the condition or the step' : undefined
    case 'id':
      return value === 'chainbake' ? 'the id "chainbake" is taken; choose another' : undefined
    case 'with':
    case 'env':
      return isTable(value) ? undefined : 'expected a table such as { NAME = "value" }'
    default:
      return undefined
  }
}

function* loginStepFaults(step: Table, path: KeyPath): Generator<Fault> {
  const usesAction = 'uses' in step
  const runsScript = 'run' in step
  if (usesAction === runsScript) {
    const cause = usesAction ? 'the step has both "uses" and "run"' : 'the step does nothing'
    yield { path, message: `${cause}; give either "uses" or "run"` }
    return
  }
  const allowed = usesAction ? STEP_KEYS.uses : STEP_KEYS.run
  for (const [key, value] of Object.entries(step)) {
    const message = allowed.includes(key) ? valueMistake(key, value) : `unknown key; ${suggestion(key, allowed)}`
    if (message) yield { path: [...path, key], message }
  }
}

/**
 * Faults in the settings that only CI reads. `validate` and `init` refuse them. Other commands still load such a
 * config, because they do not use these settings or only pass them on.
 */
export function* ciFaults({ runners, workflows }: Config): Generator<Fault> {
  yield* runnerFaults(runners)
  const { schedule, login_steps } = workflows
  const mistake = schedule === undefined ? undefined : cronMistake(schedule)
  if (mistake) {
    yield { path: ['workflows', 'schedule'], message: `${JSON.stringify(schedule)} is not a cron line; ${mistake}` }
  }
  for (const [index, step] of login_steps.entries()) yield* loginStepFaults(step, ['workflows', 'login_steps', index])
}
