import type * as z from 'zod'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { parseJson } from '../../core/json.js'
import { run } from '../../core/process.js'
import { failureSchema, progressSchema } from './events.js'
import type { ShowProgress } from './progress.js'

const SHOWN_STDERR_LINES = 10
const SAME_VERSION = 'build it with "chainbake convert --build-converter" of this version, for this platform'

/** Runs one command of the Go program, and gives its result. */
export type Converter = <T>(args: string[], result: z.ZodType<T>) => Promise<T>

function failureOf(lastLine: string, stderr: string): ChainbakeError {
  const failure = parseJson(lastLine, failureSchema)
  if (failure) {
    const kind = failure.kind === 'check' ? 'build' : failure.kind
    return new ChainbakeError(kind, `${failure.message}\n${failure.fix}`.trim())
  }
  const cause = 'the converter ended without a result; it may have been killed for lack of memory'
  const output = stderr.split('\n').filter(Boolean).slice(0, SHOWN_STDERR_LINES)
  const lines = [cause, ...output.map((line) => `  | ${line}`), 'Run the same command again to resume.']
  return new ChainbakeError('other', lines.join('\n'))
}

export function converterAt(context: Context, program: string, showProgress: ShowProgress): Converter {
  return async (args, resultSchema) => {
    let lastLine = ''
    const onStdoutLine = (line: string) => {
      const progress = parseJson(line, progressSchema)
      if (progress) showProgress(progress)
      else lastLine = line
    }
    const onStderrLine = (line: string) => context.log.debug(line)
    const options = { env: { CHAINBAKE_EXIT_WITH_PARENT: '1' }, onStdoutLine, onStderrLine }
    const { code, stderr } = await run(context, program, args, options).catch((error) => {
      context.signal.throwIfAborted()
      throw new ChainbakeError('machine', `cannot run ${program}: ${messageOf(error)}; ${SAME_VERSION}`)
    })
    if (code !== 0) throw failureOf(lastLine, stderr)
    const result = parseJson(lastLine, resultSchema)
    if (result !== undefined) return result
    throw new ChainbakeError('machine', `${program} gave no result that chainbake can read; ${SAME_VERSION}`)
  }
}
