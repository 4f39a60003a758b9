import type { Problem } from './errors.js'

/** Progress and diagnostics. Implementations redact secrets and never let text from outside act as a command. */
export interface Log {
  debug(message: string): void
  info(message: string): void
  /** A line from a long-running tool. A terminal shows only the newest one. */
  progress(line: string): void
  warn(message: string): void
  error(message: string, where?: Pick<Problem, 'file' | 'line'>): void
  group<T>(title: string, work: () => Promise<T>): Promise<T>
}

export type Env = Readonly<Record<string, string | undefined>>

/** What a front end hands to the stages, so that none of them reads process-wide state. */
export interface Context {
  cwd: string
  env: Env
  log: Log
  /** Aborted on cancellation. Work stops, and `finally` blocks remove what it made. */
  signal: AbortSignal
  /** For a front end that can clean up after being killed. `env` is the one in which buildx knows the builder. */
  beforeNewBuilder?(name: string, env: Env): void
}
