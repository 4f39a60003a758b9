import { stripVTControlCharacters } from 'node:util'
import { redact } from './secrets.js'

/** Makes text from outside safe for a terminal or a CI log: no secrets, escape sequences or workflow commands. */
export function printable(text: string): string {
  const withoutEscapes = stripVTControlCharacters(text).replace(/\r\n?/g, '\n')
  const withoutControls = withoutEscapes.replace(/[^\P{Cc}\n\t]/gu, '')
  const withoutSecrets = redact(withoutControls)
  // GitHub's runner reads `::` at the start of a line, and `##[` anywhere, as a command.
  return withoutSecrets.replace(/^([\s\u0085]*)::/gm, '$1: :').replaceAll('##[', '## [')
}
