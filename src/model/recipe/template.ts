export type TemplatePart = string | { variable: string }

const LITERAL_BRACES = '{{"{{"}}'
const MARKUP = /\{\{"\{\{"\}\}|\{\{\s*([A-Za-z_]\w*)\s*\}\}|\{\{(?!\{)/g

/** Escapes text, so that a recipe reads no variable in it. */
export function escapeTemplate(text: string): string {
  return text.replaceAll('{{', LITERAL_BRACES)
}

/** Splits a template into text and `{{variables}}`. `templateFault` reports braces that are not a variable. */
export function parseTemplate(template: string): TemplatePart[] {
  const parts: TemplatePart[] = []
  let end = 0
  for (const match of template.matchAll(MARKUP)) {
    const [markup, variable] = match
    parts.push(template.slice(end, match.index))
    parts.push(variable ? { variable } : '{{')
    end = match.index + markup.length
  }
  return [...parts, template.slice(end)].filter((part) => part !== '')
}

export function templateFault(template: string): string | undefined {
  const stray = [...template.matchAll(MARKUP)].find(([markup, variable]) => !variable && markup !== LITERAL_BRACES)
  if (!stray) return undefined
  const near = JSON.stringify(template.slice(stray.index, stray.index + 24))
  return `the braces at ${near} are not a variable; write {{name}}, or ${LITERAL_BRACES} for two plain braces`
}

export function variablesIn(template: string): string[] {
  return parseTemplate(template).flatMap((part) => (typeof part === 'string' ? [] : [part.variable]))
}
