// Follows the syntax of sh and bash far enough to know what surrounds each hole, and quotes the hole to suit.
import { type Cursor, HOLE, isDone, peek, refuseHoles, refuseUnclosed, rest, take, takeMatch } from './cursor.js'
import { type Heredoc, isRunByShell, readHeredocBody, readHeredocStart, unquoteHeredoc } from './heredoc.js'

/** What a hole becomes in each kind of place. `HOLE` itself later becomes `${name}`. */
const FORMS = {
  word: `"${HOLE}"`,
  /** In double quotes, or in a heredoc. */
  text: HOLE,
  singleQuotes: `'"${HOLE}"'`,
  dollarQuotes: `'"${HOLE}"$'`,
  // Bash runs commands that it finds in arithmetic, and goes on after an error there, even with -e.
  number: `$(printf %d "${HOLE}" || kill $$)`,
}
type Place = 'word' | 'text' | 'number'

const WORD_ENDS = ' \t\n;&|<>()'
const WORDS_BEFORE_COMMAND = ['if', 'then', 'elif', 'else', 'while', 'until', 'do', 'time', '!']
const PARAMETER_NAME = /^[#!]?(?:\w+|[@*?$!#-])?/

/** Reads to the cursor's end or, in a `$(`, past its closing bracket. Returns whether it found that bracket. */
export function readCommands(cursor: Cursor, inSubstitution = false): boolean {
  // Within a `case`, a closing bracket only ends a pattern.
  const open: ('(' | 'case')[] = []
  const heredocs: Heredoc[] = []
  let startsCommand = true
  let previousWord = ''
  while (!isDone(cursor)) {
    const char = peek(cursor)
    if (takeMatch(cursor, /^(?:[ \t]|\\\n|#[^\n]*|<<<)/)) continue
    if (take(cursor, '((')) readArithmetic(cursor)
    else if (take(cursor, '<<')) heredocs.push(readHeredocStart(cursor))
    else if (WORD_ENDS.includes(char)) {
      cursor.at++
      startsCommand = char !== '<' && char !== '>'
      if (char === '\n') readHeredocs(cursor, heredocs.splice(0))
      if (char === '(') open.push('(')
      if (char === ')' && inSubstitution && open.length === 0) return heredocs.length === 0
      if (char === ')' && open.at(-1) === '(') open.pop()
    } else {
      const word = readWord(cursor)
      const mayEndCase = startsCommand || previousWord === 'in'
      if (word === 'case' && startsCommand) open.push('case')
      if (word === 'esac' && mayEndCase && open.at(-1) === 'case') open.pop()
      startsCommand = word === '{' || (startsCommand && WORDS_BEFORE_COMMAND.includes(word))
      previousWord = word
    }
  }
  return false
}

function readHeredocs(cursor: Cursor, heredocs: Heredoc[]): void {
  for (const heredoc of heredocs) {
    const body = readHeredocBody(cursor, heredoc)
    if (body && rest(body).includes(HOLE)) {
      if (!heredoc.isQuoted) while (!isDone(body)) readPiece(body, 'text')
      // The variables are exported, so that shell expands them itself, and does not read their values as code.
      else if (isRunByShell(cursor, heredoc)) readCommands(body)
      else unquoteHeredoc(body, heredoc, cursor.at)
    }
    take(cursor, '\n')
  }
}

function readWord(cursor: Cursor): string {
  const start = cursor.at
  while (!isDone(cursor) && !WORD_ENDS.includes(peek(cursor))) {
    if (!readQuotes(cursor)) readPiece(cursor, 'word')
  }
  return cursor.source.slice(start, cursor.at)
}

/** Reads a quoted string, if one comes next. */
function readQuotes(cursor: Cursor): boolean {
  const start = cursor.at
  if (take(cursor, '"')) {
    while (!isDone(cursor) && peek(cursor) !== '"') readPiece(cursor, 'text')
    if (!take(cursor, '"')) refuseUnclosed(cursor, start, 'a double quote')
    return true
  }
  const hasEscapes = take(cursor, "$'")
  if (!hasEscapes && !take(cursor, "'")) return false
  while (!isDone(cursor) && peek(cursor) !== "'") {
    if (hasEscapes && take(cursor, '\\')) {
      refuseHoles(cursor, cursor.at, cursor.at + 1, "comes after a backslash in $'...'; write two backslashes, or none")
    } else if (peek(cursor) === HOLE) {
      cursor.output[cursor.at] = hasEscapes ? FORMS.dollarQuotes : FORMS.singleQuotes
    }
    cursor.at++
  }
  if (!take(cursor, "'")) refuseUnclosed(cursor, start, 'a single quote')
  return true
}

/** Reads one hole, expansion, escape or plain character. */
function readPiece(cursor: Cursor, place: Place): void {
  const start = cursor.at
  if (take(cursor, HOLE)) cursor.output[start] = FORMS[place]
  else if (take(cursor, '\\')) {
    // As before a letter, the backslash stays in text and is dropped elsewhere.
    if (peek(cursor) === HOLE) cursor.output[start] = place === 'text' ? '\\\\' : ''
    else cursor.at++
  } else if (take(cursor, '`')) readBackticks(cursor)
  else if (take(cursor, '$((')) readArithmetic(cursor)
  else if (take(cursor, '$(')) {
    if (!readCommands(cursor, true)) refuseUnclosed(cursor, start, 'a $(')
  } else if (take(cursor, '${')) readParameter(cursor, place)
  else if (take(cursor, '$')) {
    refuseHoles(cursor, cursor.at, cursor.at + 1, 'comes directly after a $; remove the $, or write \\$ to keep it')
    take(cursor, '$')
  } else cursor.at++
}

function readBackticks(cursor: Cursor): void {
  const start = cursor.at
  takeMatch(cursor, /^(?:\\.|[^`\\])*/s)
  const end = cursor.at
  if (!take(cursor, '`')) {
    refuseUnclosed(cursor, start, 'a backtick')
    return
  }
  // The shell removes these backslashes before it reads the commands, and shells differ in how.
  const refuseEscapes = () => {
    const hasEscapes = /\\[\\$`"]/.test(cursor.output.slice(start, end).join(''))
    if (hasEscapes) refuseHoles(cursor, start, end, 'is in backticks that need backslashes; write $(...) instead')
  }
  refuseEscapes()
  readCommands({ ...cursor, at: start, end })
  refuseEscapes()
}

/** The cursor is after `((`. */
function readArithmetic(cursor: Cursor): void {
  const start = cursor.at
  let depth = 0
  while (!isDone(cursor) && (depth > 0 || peek(cursor) !== ')')) {
    if (peek(cursor) === '(') depth++
    if (peek(cursor) === ')') depth--
    readPiece(cursor, 'number')
  }
  if (take(cursor, '))')) return
  refuseHoles(cursor, start, cursor.end, 'comes after a (( that has no )); for two subshells, write ( ( with a space')
  cursor.at = cursor.end
}

/** The cursor is after `${`, and `outer` is the place of the whole expansion. */
function readParameter(cursor: Cursor, outer: Place): void {
  const start = cursor.at
  takeMatch(cursor, PARAMETER_NAME)
  refuseHoles(
    cursor,
    cursor.at,
    cursor.at + 1,
    "is in the name of a shell variable; write that variable's name in full",
  )
  const isSubstring = /^:[^-=?+]/.test(rest(cursor))
  const place = outer === 'number' || isSubstring ? 'number' : 'word'
  const inQuotes = outer === 'text'
  while (!isDone(cursor) && peek(cursor) !== '}') {
    const pieceStart = cursor.at
    const isSingleQuote = /^\$?'/.test(rest(cursor))
    const isBackslash = rest(cursor).startsWith(`\\${HOLE}`)
    if (rest(cursor).startsWith('${')) readPiece(cursor, place === 'number' ? place : outer)
    else if (!readQuotes(cursor)) readPiece(cursor, place)
    // What these mean here depends on the operator and the shell.
    if (inQuotes && (isSingleQuote || isBackslash)) {
      const fault = 'is in single quotes or after a backslash, within a quoted ${...}; remove them'
      refuseHoles(cursor, pieceStart, isBackslash ? cursor.at + 1 : cursor.at, fault)
    }
  }
  if (!take(cursor, '}')) refuseUnclosed(cursor, start, 'a ${')
}
