import type { ScriptText, Text } from '../../formats/spec.js'
import { HOLE, UnsafePlace } from './cursor.js'
import { readCommands } from './syntax.js'

const HARMLESS = /^(?!-)[\w@%+=:,./-]*$/
const ENDS_IN_SHELL_VARIABLE = /\$[A-Za-z_]\w*$/
const HEREDOC_DELIMITER = /<<-?\s*['"\\]?([\w.-]+)/g

/** Whether a value can be written into a script as it is, after the text `before`. Any other value becomes a hole. */
export function canBePasted(value: string, before: string, script: string): boolean {
  if (!HARMLESS.test(value)) return false
  const extendsName = /^\w/.test(value) && ENDS_IN_SHELL_VARIABLE.test(before)
  const endsHeredoc = [...script.matchAll(HEREDOC_DELIMITER)].some(([, delimiter]) => delimiter === value)
  return !extendsName && !endsHeredoc
}

/**
 * Gives each hole of a script the quotes that its place needs, so that the shell gets exactly the variable's text.
 * Where no quotes can do that, it throws what `refuse` returns. The spec keeps the result, so a fix here needs no
 * new generator.
 */
export function quoteHoles(script: Text, refuse: (message: string) => Error): ScriptText {
  if (typeof script === 'string') return script
  if (script.some((part) => typeof part === 'string' && part.includes(HOLE))) {
    throw refuse('the script has a NUL character; remove it')
  }
  const names = script.flatMap((part) => (typeof part === 'string' ? [] : part.variable))
  const source = script.map((part) => (typeof part === 'string' ? part : HOLE)).join('')
  const output = source.split('')
  try {
    readCommands({ source, output, at: 0, end: source.length })
  } catch (error) {
    if (!(error instanceof UnsafePlace)) throw error
    const before = source.slice(0, source.indexOf(HOLE, error.at))
    // A value in several parts has a hole for each, named NAME__0 and so on.
    const name = names[before.split(HOLE).length - 1]?.replace(/__\d+$/, '')
    throw refuse(`on line ${before.split('\n').length} of the script, {{${name}}} ${error.message}`)
  }
  const literals = output.join('').split(HOLE)
  const parts = literals.flatMap((literal, index) => {
    const variable = names[index]
    return variable === undefined ? [literal] : [literal, { variable, bare: true as const }]
  })
  return parts.filter((part) => part !== '')
}
