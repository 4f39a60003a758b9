export type TemplatePart = string | { variable: string }

const LITERAL_BRACES = '{{"{{"}}'
const MARKUP = /\{\{"\{\{"\}\}|\{\{\s*([A-Za-z_]\w*)\s*\}\}|\{\{(?!\{)/g

/** Makes any text stand for itself in a recipe. */
export function escapeTemplate(text: string): string {
  return text.replaceAll('{{', LITERAL_BRACES)
}

/** Splits a template into text and `{{variables}}`. Braces that make no variable are reported by `templateFault`. */
export function parseTemplate(template: string): TemplatePart[] {
  const parts: TemplatePart[] = []
  let end = 0
  for (const match of template.matchAll(MARKUP)) {
    const [markup, variable] = match
    parts.push(template.slice(end, match.index), variable ? { variable } : markup === LITERAL_BRACES ? '{{' : markup)
    end = match.index + markup.length
  }
  return [...parts, template.slice(end)].filter((part) => part !== '')
}

export function templateFault(template: string): string | undefined {
  const stray = [...template.matchAll(MARKUP)].find(([markup, variable]) => !variable && markup !== LITERAL_BRACES)
  if (!stray) return undefined
  const near = JSON.stringify(template.slice(stray.index, stray.index + 24))
  return `the braces at ${near} make no variable; write {{name}}, or ${LITERAL_BRACES} for two plain braces`
}

export function variablesIn(template: string): string[] {
  return parseTemplate(template).flatMap((part) => (typeof part === 'string' ? [] : [part.variable]))
}
