import type { BuildSpec, ScriptText, Text } from '../formats/spec.js'

export const VARIABLES_FOLDER = '/tmp/vars'

/** Variables that every step has, under their own names. */
const TARGET_VARIABLES = ['HOST_ARCH', 'TARGETARCH']

export function partsOf(text: Text): Exclude<Text, string> {
  return typeof text === 'string' ? [text] : text
}

/** The recipe's own variables in these texts. */
export function variablesIn(texts: Text[]): string[] {
  const names = texts.flatMap(partsOf).flatMap((part) => (typeof part === 'string' ? [] : part.variable))
  return [...new Set(names)].filter((name) => !TARGET_VARIABLES.includes(name))
}

/** The prefix keeps a recipe's variable from replacing one of the shell's, such as PATH. */
export function shellName(variable: string): string {
  return TARGET_VARIABLES.includes(variable) ? variable : `cb_${variable}`
}

export function quote(value: string): string {
  return /^[\w@%+=:,./-]+$/.test(value) ? value : `'${value.replaceAll("'", "'\\''")}'`
}

/** One shell word with exactly this text as its value. */
export function word(text: Text, quoteLiteral = quote): string {
  const parts = partsOf(text).filter((part) => part !== '')
  return (
    parts
      .map((part) => (typeof part === 'string' ? quoteLiteral(part) : `"\${${shellName(part.variable)}}"`))
      .join('') || "''"
  )
}

/** Like `word`, but `*` and `?` in the recipe's own text still match files. */
export function pattern(text: Text): string {
  return word(text, (literal) => literal.replace(/[^*?]+/g, quote))
}

/** A recipe's script with each hole as a variable reference. */
export function scriptSource(script: ScriptText): string {
  if (typeof script === 'string') return script
  let source = ''
  for (const part of script) {
    if (typeof part === 'string') source += part
    else {
      const reference = `\${${shellName(part.variable)}}`
      source += part.bare ? reference : withGuessedQuotes(reference, source)
    }
  }
  return source
}

/** The guess is wrong in heredocs and nested quotes, but published images have such holes, so it must not change. */
function withGuessedQuotes(reference: string, before: string): string {
  return { '"': reference, "'": `'"${reference}"'`, '': `"${reference}"` }[openQuoteAtEnd(before)]
}

function openQuoteAtEnd(source: string): '"' | "'" | '' {
  const closed = /\\.|(?<=^|\s)#[^\n]*|'[^']*'|"(?:\\.|[^"\\])*"|(['"]).*/gs
  const open = [...source.matchAll(closed)].at(-1)?.[1]
  return open === '"' || open === "'" ? open : ''
}

/** Lines that define the variables which `texts` refer to. */
export function declarations(spec: BuildSpec, texts: Text[], folder = VARIABLES_FOLDER): string[] {
  return variablesIn(texts).map((name) => {
    const variable = spec.variables[name]
    const value = variable && 'value' in variable ? quote(variable.value) : `"$(cat ${folder}/${name})"`
    return `export ${shellName(name)}=${value}`
  })
}

/** Runs a recipe's script in a shell of its own, where any failing command fails the step. */
export function recipeScript(script: ScriptText): string {
  return `recipe ${quote(scriptSource(script))}`
}
