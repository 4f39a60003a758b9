import { type Cursor, isDone, refuseHoles, refuseUnclosed, take, takeMatch } from './cursor.js'

const DELIMITER_WORD = /^(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^\s;&|<>()'"\\])+/
const QUOTED_PART = /'([^']*)'|"([^"]*)"|\\(.)/g
const LINE = /^[^\n]*/
const CONTINUED_LINE = /^(?:\\.|[^\n])*/s
/** A shell, and its arguments up to the next operator. */
const SHELL_COMMAND = /(?<!>\s*)(?<=^|[\s;&|(])(?:\/usr)?(?:\/bin\/)?(?:ba|da|a)?sh(?=$|[\s<;&|)])([^<>;&|)#]*)/

export interface Heredoc {
  delimiter: string
  /** Where the delimiter is written, after `<<`. */
  word: { start: number; end: number }
  /** With any quote in the delimiter, the shell expands nothing in the body. */
  isQuoted: boolean
  stripsTabs: boolean
}

/** The cursor is after `<<`. */
export function readHeredocStart(cursor: Cursor): Heredoc {
  const stripsTabs = take(cursor, '-')
  takeMatch(cursor, /^[ \t]*/)
  const start = cursor.at
  const written = takeMatch(cursor, DELIMITER_WORD)
  refuseHoles(cursor, start, cursor.at, 'is in the word that ends a heredoc; use a fixed word, such as EOF')
  const delimiter = written.replace(QUOTED_PART, '$1$2$3')
  return { delimiter, word: { start, end: cursor.at }, isQuoted: delimiter !== written, stripsTabs }
}

/** Moves from the first line of the body to the end of the closing line, and returns a cursor for the body. */
export function readHeredocBody(cursor: Cursor, { delimiter, isQuoted, stripsTabs }: Heredoc): Cursor | undefined {
  const start = cursor.at
  while (!isDone(cursor)) {
    const lineStart = cursor.at
    if (stripsTabs) takeMatch(cursor, /^\t*/)
    const line = takeMatch(cursor, isQuoted ? LINE : CONTINUED_LINE)
    if (line === delimiter) return { ...cursor, at: start, end: lineStart }
    take(cursor, '\n')
  }
  refuseUnclosed(cursor, start, `a heredoc (<<${delimiter})`)
  return undefined
}

/** Whether the heredoc's line starts a shell that runs its input, as in `bash -e <<'EOF'` or `cat <<'EOF' | sh`. */
export function isRunByShell({ source }: Cursor, { word }: Heredoc): boolean {
  const lineStart = source.lastIndexOf('\n', word.start) + 1
  const line = source.slice(lineStart, source.indexOf('\n', word.end))
  const written = SHELL_COMMAND.exec(line)?.[1]
  if (written === undefined) return false
  const args = written.split(/\s+/).filter((arg) => arg !== '')
  const readsInput = args.some((arg) => /^-[a-z]*s/.test(arg))
  return readsInput || args.every((arg) => arg.startsWith('-') || arg === 'pipefail')
}

/** Rewrites a quoted heredoc as one that expands only its holes. `closingEnd` is the end of its closing line. */
export function unquoteHeredoc(body: Cursor, { word }: Heredoc, closingEnd: number): void {
  const { source, output } = body
  let delimiter = '_END_OF_TEXT'
  while (source.includes(delimiter)) delimiter += '_'
  output.fill('', word.start, word.end)
  output[word.start] = delimiter
  for (let at = body.at; at < body.end; at++) {
    const char = source.charAt(at)
    if ('\\$`'.includes(char)) output[at] = `\\${char}`
  }
  output.fill('', body.end, closingEnd)
  output[body.end - 1] = `\n${delimiter}`
}
