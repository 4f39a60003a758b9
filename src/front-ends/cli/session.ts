import type { Context } from '../../core/context.js'

/** What a command gets from the front end. */
export interface Session {
  context: Context
  /** Writes a result to stdout, and a newline after it. */
  print(text: string): void
  /** For a command that has reported its failures itself. */
  exitWith(code: number): void
}

export function printJson(session: Session, value: unknown): void {
  session.print(JSON.stringify(value, null, 2))
}
