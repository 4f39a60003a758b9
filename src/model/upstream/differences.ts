import type { GoCall } from '../formats/upstream.js'
import type { ObservedSpec } from './compile.js'
import { isDescriptive } from './constants.js'

/** These choose how a binary is linked, or a database that every binary has. They do not change what the node does. */
const LINK_TAGS = ['cgo', 'goleveldb', 'ledger', 'muslc', 'netgo', 'osusergo', 'static', 'static_build', 'static_wasm']
const MAX_LISTED = 5

/** The tags and constants that `other` has, and that neither the chosen call nor the recipe decides the same way. */
function extrasOf({ method, settings: { recipe } }: ObservedSpec, chosen: GoCall, other: GoCall): string[] {
  const decidedTags = [...LINK_TAGS, ...chosen.tags, ...method.tags, ...recipe.withoutTags]
  const tags = other.tags.filter((tag) => !decidedTags.includes(tag))
  const decidedNames = [...recipe.variables, ...recipe.withoutVariables]
  const constants = Object.entries(other.variables).filter(([name, value]) => {
    return !isDescriptive(name) && !decidedNames.includes(name) && value !== (chosen.variables[name] ?? '')
  })
  return [...tags.map((tag) => `the tag ${tag}`), ...constants.map(([name, value]) => `-X ${name}=${value}`)]
}

/**
 * What another way to build the binary has and the chosen one lacks, as a list for a message. Of several calls, such
 * as one for each network, only what all of them have counts.
 */
export function missingFrom(observed: ObservedSpec, chosen: GoCall, others: GoCall[]): string | undefined {
  const [first = [], ...rest] = others.map((other) => extrasOf(observed, chosen, other))
  return shortList(first.filter((extra) => rest.every((extras) => extras.includes(extra))))
}

/** What some of these calls have and others lack, as a list for a message. */
export function unequalIn(observed: ObservedSpec, calls: GoCall[]): string | undefined {
  const extras = calls.flatMap((one) => calls.flatMap((other) => extrasOf(observed, other, one)))
  return shortList([...new Set(extras)])
}

function shortList(items: string[]): string | undefined {
  if (items.length === 0) return undefined
  const shown = items.slice(0, MAX_LISTED).join(', ')
  return items.length > MAX_LISTED ? `${shown} and ${items.length - MAX_LISTED} more` : shown
}
