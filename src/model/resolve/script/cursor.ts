/** Stands for a variable in a script. No shell script can contain it. */
export const HOLE = '\0'

/** A position in a part of a script. */
export interface Cursor {
  source: string
  /** What each character of `source` becomes. All cursors of one script share it. */
  output: string[]
  at: number
  end: number
}

/** The first hole from `at` on cannot be given its text. The message continues a sentence about that variable. */
export class UnsafePlace extends Error {
  constructor(
    readonly at: number,
    message: string,
  ) {
    super(message)
  }
}

export function isDone(cursor: Cursor): boolean {
  return cursor.at >= cursor.end
}

export function rest({ source, at, end }: Cursor): string {
  return source.slice(at, end)
}

export function peek(cursor: Cursor): string {
  return rest(cursor).charAt(0)
}

/** Moves past `text` if it comes next. */
export function take(cursor: Cursor, text: string): boolean {
  const isNext = rest(cursor).startsWith(text)
  if (isNext) cursor.at += text.length
  return isNext
}

/** Moves past what `pattern` matches, and returns it. The pattern must start with `^`. */
export function takeMatch(cursor: Cursor, pattern: RegExp): string {
  const text = pattern.exec(rest(cursor))?.[0] ?? ''
  cursor.at += text.length
  return text
}

export function refuseHoles({ source }: Cursor, start: number, end: number, message: string): void {
  if (source.slice(start, end).includes(HOLE)) throw new UnsafePlace(start, message)
}

/** After an opening that is never closed, the place of a hole is unknown. */
export function refuseUnclosed(cursor: Cursor, start: number, opening: string): void {
  refuseHoles(cursor, start, cursor.end, `comes after ${opening} that is not closed; close it`)
  cursor.at = cursor.end
}
