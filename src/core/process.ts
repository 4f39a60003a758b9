import { spawn } from 'node:child_process'
import { createInterface } from 'node:readline'
import type { Context, Env } from './context.js'
import { ChainbakeError, codeOf } from './errors.js'

const MAX_STDOUT_BYTES = 64 * 1024 * 1024
const KEPT_STDERR_LINES = 200
const KILL_GRACE_MS = 3000

export interface RunOptions {
  cwd?: string
  /** Added to the context's environment; `undefined` removes a variable. */
  env?: Env
  input?: string
  timeoutMs?: number
  maxStdoutBytes?: number
  /** Takes the output as it comes. The result then has none of it, and its size has no limit. */
  onStdoutLine?: (line: string) => void
  onStderrLine?: (line: string) => void
}

export interface RunResult {
  /** 0 only when the program succeeded within its limits. */
  code: number
  stdout: string
  /** The last lines only. */
  stderr: string
  exceeded?: 'time' | 'size'
}

/** Runs a program without a shell. It throws only when the program is missing or the run is cancelled. */
export async function run(
  context: Context,
  program: string,
  args: string[],
  options: RunOptions = {},
): Promise<RunResult> {
  context.signal.throwIfAborted()
  context.log.debug(`$ ${program} ${args.join(' ')}`)
  const child = spawn(program, args, { cwd: options.cwd ?? context.cwd, env: { ...context.env, ...options.env } })
  const stdout: Buffer[] = []
  const stderr: string[] = []
  let stdoutBytes = 0
  let exceeded: RunResult['exceeded']
  let killTimer: NodeJS.Timeout | undefined

  const stop = () => {
    child.kill('SIGTERM')
    killTimer ??= setTimeout(() => {
      child.kill('SIGKILL')
      // A grandchild may still hold the pipes open.
      child.stdout.destroy()
      child.stderr.destroy()
    }, KILL_GRACE_MS)
  }
  const exceed = (limit: RunResult['exceeded']) => {
    exceeded ??= limit
    stop()
  }
  const timer = options.timeoutMs === undefined ? undefined : setTimeout(exceed, options.timeoutMs, 'time')
  // A signal of its own for each run, since many runs at once would add too many listeners to the shared one.
  const cancelled = AbortSignal.any([context.signal])
  cancelled.addEventListener('abort', stop)

  const keep = (chunk: Buffer) => {
    stdoutBytes += chunk.length
    if (stdoutBytes > (options.maxStdoutBytes ?? MAX_STDOUT_BYTES)) exceed('size')
    else stdout.push(chunk)
  }
  if (options.onStdoutLine) createInterface({ input: child.stdout }).on('line', options.onStdoutLine)
  else child.stdout.on('data', keep)
  createInterface({ input: child.stderr }).on('line', (line) => {
    stderr.push(line)
    if (stderr.length > KEPT_STDERR_LINES) stderr.shift()
    options.onStderrLine?.(line)
  })
  // A program may exit without reading its input. Its exit code says whether that is a failure.
  child.stdin.on('error', () => {}).end(options.input)

  try {
    const code = await new Promise<number | null>((resolve, reject) => child.on('close', resolve).on('error', reject))
    context.signal.throwIfAborted()
    return {
      code: exceeded ? 1 : (code ?? 1),
      stdout: Buffer.concat(stdout).toString(),
      stderr: stderr.join('\n'),
      exceeded,
    }
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error
    throw new ChainbakeError('machine', `${program} was not found; install it and put it on PATH`, { cause: error })
  } finally {
    clearTimeout(timer)
    clearTimeout(killTimer)
    cancelled.removeEventListener('abort', stop)
  }
}

/** A context for clean-up, which must continue after the run was cancelled. */
export function uncancellable(context: Context): Context {
  return { ...context, signal: new AbortController().signal }
}
