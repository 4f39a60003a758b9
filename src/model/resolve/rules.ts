import { ChainbakeError } from '../../core/errors.js'
import { asList } from '../../core/lists.js'
import { parsePlatform } from '../../core/platform.js'
import type { Flavours } from '../recipe/dimensions.js'
import { type Edition, typeOf } from '../recipe/recipe.js'
import { entryOf } from '../toml/table.js'
import { builderLibc, linkOf, runtimeBase } from './bases.js'
import type { Choice } from './choices.js'
import { createScope } from './scope.js'

function describeFlavours(flavours: Flavours): string {
  return Object.entries(flavours)
    .map(([name, value]) => `${name}=${asList(value).join(',')}`)
    .join(' ')
}

export function ruleError(id: string, rule: string, detail: string): ChainbakeError {
  return new ChainbakeError('recipe', `${id} breaks the rule "${rule}": ${detail}`)
}

/** The rules that these flavours break, among those that need no source: the recipe's, then the built-in ones. */
export function brokenRules(id: string, edition: Edition, choice: Choice): ChainbakeError[] {
  return [...brokenRecipeRules(id, edition, choice), ...brokenLinkRules(id, edition, choice.flavours)]
}

function brokenRecipeRules(id: string, { tables }: Edition, { flavours, platforms }: Choice): ChainbakeError[] {
  const errors: ChainbakeError[] = []
  for (const { rule, when, requires } of tables.flavours?.incompatible ?? []) {
    const breaks = platforms.some((platform) => {
      const chosen = { ...flavours, architecture: platform }
      const isAllowed = requires !== undefined && matches(chosen, requires)
      return matches(chosen, when) && !isAllowed
    })
    const demand = requires ? `needs ${describeFlavours(requires)}` : 'is denied'
    if (breaks) errors.push(ruleError(id, rule, `${describeFlavours(when)} ${demand}; choose other flavours`))
  }
  return errors
}

function brokenLinkRules(id: string, edition: Edition, flavours: Flavours): ChainbakeError[] {
  const { tables } = edition
  if (typeOf(tables) === 'dockerfile' || linkOf(tables, flavours) !== 'dynamic') return []

  const errors: ChainbakeError[] = []
  const scope = createScope(edition, flavours)
  const needed = builderLibc(tables, scope)
  const { libc } = runtimeBase(tables, flavours, scope)
  if (libc !== needed) {
    const cause = `the builder links against ${needed}, and running_env=${flavours.running_env} has ${libc}`
    const fix = `use running_env=${needed === 'musl' ? 'alpine3.23' : 'bookworm'} or binary_type=static`
    errors.push(ruleError(id, 'a dynamic binary needs its C library in the base image', `${cause}; ${fix}`))
  }
  if (scope.preview(tables.build?.env?.CGO_ENABLED ?? '') === '0') {
    errors.push(ruleError(id, 'a dynamic binary needs cgo', 'the recipe sets CGO_ENABLED=0; use binary_type=static'))
  }
  return errors
}

/** A list-valued flavour must contain every wanted value; any other must be one of them. */
function matches(flavours: Flavours, wanted: Flavours): boolean {
  return Object.entries(wanted).every(([name, choice]) => {
    const chosen = entryOf(flavours, name) ?? ''
    const values = asList(choice).map((value) => (name === 'architecture' ? String(parsePlatform(value)) : value))
    return Array.isArray(chosen) ? values.every((value) => chosen.includes(value)) : values.includes(chosen)
  })
}
