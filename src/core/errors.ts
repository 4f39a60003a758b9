export const EXIT_CODES = { other: 1, usage: 2, recipe: 3, machine: 4, source: 5, build: 6, registry: 7 } as const

export type ErrorKind = keyof typeof EXIT_CODES

export const ERROR_KINDS = Object.keys(EXIT_CODES) as [ErrorKind, ...ErrorKind[]]

/** One fault in a file that a user wrote. */
export interface Problem {
  file: string
  line?: number
  key?: string
  message: string
}

/** A failure that the user can act on. The message gives the cause and the fix; the kind gives the exit code. */
export class ChainbakeError extends Error {
  override readonly name = 'ChainbakeError'
  readonly kind: ErrorKind
  readonly problems: Problem[]

  constructor(kind: ErrorKind, message: string, options: { cause?: unknown; problems?: Problem[] } = {}) {
    super(message, { cause: options.cause })
    this.kind = kind
    this.problems = options.problems ?? []
  }
}

export function problemsError(kind: ErrorKind, problems: Problem[]): ChainbakeError {
  return new ChainbakeError(kind, problems.map(formatProblem).join('\n'), { problems })
}

export function formatProblem({ file, line, key, message }: Problem): string {
  const place = line === undefined ? file : `${file}:${line}`
  return key ? `${place}: ${key}: ${message}` : `${place}: ${message}`
}

export function kindOf(error: unknown): ErrorKind {
  return error instanceof ChainbakeError ? error.kind : 'other'
}

export function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error)
}

/** The `code` of a system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return typeof error === 'object' && error !== null && 'code' in error ? String(error.code) : undefined
}

/** The exit code for a run that continued after these failures: the highest of their codes, or 0. */
export function exitCodeFor(failures: { kind: ErrorKind }[]): number {
  return failures.reduce((code, { kind }) => Math.max(code, EXIT_CODES[kind]), 0)
}
