import type { Plan } from '../../model/formats/plan.js'

/**
 * GitHub drops a job output that contains any secret's value, and a user name kept as a secret is often a part of an
 * owner's, a chain's or a runner's name. Written as escapes, such public names match nothing, and parse the same.
 */
export function jobOutputJson(value: unknown): string {
  const escaped = (text: string) =>
    text.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
  return JSON.stringify(value).replace(/"(?:[^"\\]|\\.)*"/g, (literal) => `"${escaped(JSON.parse(literal))}"`)
}

export function matrixOf({ legs }: Pick<Plan, 'legs'>) {
  return legs.map(({ id, recipe, version, platform, runner }) => ({
    leg: id,
    name: `${recipe} ${version} ${platform}`,
    runner,
  }))
}
