export type WorkflowStep = Record<string, unknown>

/** `secrets.NAME` or `secrets['NAME']`. */
const SECRET_REFERENCE = /\bsecrets(?:\.(\w+)|\[\s*'(\w+)'\s*\])/g

function conditionOf(step: WorkflowStep): string {
  const conditions = ['!inputs.dry-run']
  if (step.if !== undefined) {
    const withoutBraces = String(step.if).replace(/^\s*\$\{\{|\}\}\s*$/g, '')
    conditions.push(`(${withoutBraces.trim()})`)
  }
  return `\${{ ${conditions.join(' && ')} }}`
}

/** The config's login steps, each skipped in a dry run. */
export function guardedLoginSteps(steps: WorkflowStep[]): WorkflowStep[] {
  return steps.map((step) => ({ ...step, if: conditionOf(step) }))
}

/** The secrets that steps refer to, which a reusable workflow sees only if it declares them and callers pass them. */
export function secretsOf(steps: WorkflowStep[]): string[] {
  const expressions = JSON.stringify(steps).match(/\$\{\{.*?\}\}/g) ?? []
  const names = new Set<string>()
  for (const [, afterDot, inBrackets = ''] of expressions.join().matchAll(SECRET_REFERENCE)) {
    names.add((afterDot ?? inBrackets).toUpperCase())
  }
  names.delete('GITHUB_TOKEN')
  return [...names]
}
