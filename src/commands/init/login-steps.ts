import { ChainbakeError } from '../../core/errors.js'

export type WorkflowStep = Record<string, unknown>

/** The config's login steps, each held back in a dry run. */
export function guardedLoginSteps(steps: WorkflowStep[]): WorkflowStep[] {
  return steps.map((step, index) => {
    const refuse = (cause: string) => new ChainbakeError('usage', `workflows.login_steps, step ${index + 1}: ${cause}`)
    if ((typeof step.uses === 'string') === (typeof step.run === 'string')) throw refuse('give either "uses" or "run"')
    if (String(step.run).includes('${{')) {
      throw refuse('an expression in "run" would be pasted into the shell; pass it through "env" instead')
    }
    if (step.id === 'chainbake') throw refuse('the id "chainbake" is taken; choose another')
    const own =
      step.if === undefined
        ? ''
        : ` && (${String(step.if)
            .replace(/^\s*\$\{\{|\}\}\s*$/g, '')
            .trim()})`
    return { ...step, if: `\${{ !inputs.dry-run${own} }}` }
  })
}

/** The secrets that steps refer to, which a reusable workflow sees only if it declares them and callers pass them. */
export function secretsOf(steps: WorkflowStep[]): string[] {
  const expressions = JSON.stringify(steps).match(/\$\{\{.*?\}\}/g) ?? []
  const names = [...expressions.join().matchAll(/\bsecrets(?:\.(\w+)|\[\s*'(\w+)'\s*\])/g)].map((match) =>
    (match[1] ?? match[2] ?? '').toUpperCase(),
  )
  return [...new Set(names)].filter((name) => name !== 'GITHUB_TOKEN')
}
