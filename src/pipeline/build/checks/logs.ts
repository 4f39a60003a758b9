const SHOWN_LINES = 15
const MAX_LINE_LENGTH = 400
const MAX_CAUSE_LENGTH = 300

/** The program could not start, or died outside Go's own code. No input explains that. */
const NATIVE_CRASHES = [
  /^SIG[A-Z]+: /,
  /^signal arrived during cgo execution/,
  /^fatal error: (unexpected signal|non-Go code)/,
  /^qemu: uncaught target signal/,
  /^This program can only be run on /,
  // The loaders of glibc and musl.
  /: version `[^']+' not found/,
  /: (error while loading shared libraries|symbol lookup error|relocation error): /,
  /: CPU ISA level is lower than required/,
  /^Error (loading shared library|relocating) /,
]

/** An error that the program did not handle: in Go, CometBFT, Rust, Python and Java. */
const PANICS = [
  /^(panic|fatal error): /,
  /CONSENSUS FAILURE/,
  /^thread .* panicked at /,
  /^Traceback \(most recent call last\)/,
  /^Exception in thread /,
]

const USAGE =
  /\busage\b|flag provided but not defined|\b(unknown|unrecognized|unexpected|invalid) (flag|option|command|argument)/i

const linesOf = (log: string) => log.trim().split('\n')

function firstMatch(lines: string[], patterns: RegExp[]): number {
  return lines.findIndex((line) => patterns.some((pattern) => pattern.test(line)))
}

/** A shell adds 128 to the number of the signal that ended a program. SIGKILL comes from outside, so it is left out. */
function isFatalSignal(code: number): boolean {
  const signal = code - 128
  return signal > 0 && signal < 32 && signal !== 9
}

export function isNativeCrash(log: string, code: number): boolean {
  return isFatalSignal(code) || firstMatch(linesOf(log), NATIVE_CRASHES) >= 0
}

export function isPanic(log: string): boolean {
  return firstMatch(linesOf(log), PANICS) >= 0
}

/** Whether the program printed how to use it, or said that it does not know an argument. */
export function showsUsage(log: string): boolean {
  return USAGE.test(log)
}

/** Where the log tells what went wrong. A stack follows a crash, and a help page may follow an error. */
function causeIndex(lines: string[]): number {
  const crash = firstMatch(lines, [...NATIVE_CRASHES, ...PANICS])
  // Python names the error after its stack.
  if (lines[crash]?.startsWith('Traceback')) return -1
  return crash >= 0 ? crash : firstMatch(lines, [/^Error: /])
}

/** Go puts an error's first cause at the end of its message, so a long line loses its middle. */
function shortLine(line: string, limit: number): string {
  const [message = ''] = line.split(' stack=', 1)
  if (message.length <= limit) return message
  const head = Math.floor(limit / 3)
  return `${message.slice(0, head)} … ${message.slice(head - limit)}`
}

/** The one line that best tells what went wrong. */
export function causeOf(log: string): string {
  const lines = linesOf(log)
  const cause = lines.at(causeIndex(lines))?.trim() || 'it printed nothing'
  return shortLine(cause, MAX_CAUSE_LENGTH)
}

/** Lines to put after a message: from the cause on, or else the last ones. */
export function excerpt(log: string): string {
  if (log.trim() === '') return ''
  const lines = linesOf(log)
  const start = causeIndex(lines)
  const shown = start >= 0 ? lines.slice(start, start + SHOWN_LINES) : lines.slice(-SHOWN_LINES)
  return shown.map((line) => `\n  | ${shortLine(line, MAX_LINE_LENGTH)}`).join('')
}
