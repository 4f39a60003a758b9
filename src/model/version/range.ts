import { compareNumbers, compareSuffixes } from './order.js'
import { parseVersion, type Version } from './parse.js'

// npm's syntax. Its library cannot be used: it refuses `v0.6.5.1`, and puts `rc10` before `rc9`.
const COMPARATOR = /^(>=|<=|>|<|=|\^|~|)[vV]?(\d+(?:\.\d+)*)(?:(?:\.[xX*])+|(-[\w.-]+))?$/

type Test = (version: Version | undefined) => boolean

/** Compares only as far as the bound goes, so `1.2.9` and `1.2.0-rc1` both equal `1.2`. */
function against(version: Version | undefined, numbers: bigint[], suffix = ''): number {
  if (!version) return 1
  if (suffix) return compareNumbers(version.numbers, numbers) || compareSuffixes(version.suffix, suffix)
  return compareNumbers(version.numbers.slice(0, numbers.length), numbers)
}

function parseComparator(text: string): Test | undefined {
  if (/^[xX*]$/.test(text)) return () => true
  const [, operator, digits, suffix] = COMPARATOR.exec(text) ?? []
  if (!digits) return undefined
  const numbers = digits.split('.').map(BigInt)
  const fixed = operator === '~' ? 2 : numbers.findIndex((number) => number > 0n) + 1 || numbers.length
  return (version) => {
    const order = against(version, numbers, suffix)
    if (operator === '^' || operator === '~') return order >= 0 && against(version, numbers.slice(0, fixed)) === 0
    return (operator || '=').includes(order < 0 ? '<' : order > 0 ? '>' : '=')
  }
}

function parseRange(range: string): Test[][] | undefined {
  const alternatives = range.split('||').map((alternative) =>
    alternative
      .replace(/^\s*(\S+)\s+-\s+(\S+)\s*$/, '>=$1 <=$2')
      .replace(/([<>=^~])\s+/g, '$1')
      .trim()
      .split(/[\s,]+/)
      .map(parseComparator),
  )
  return alternatives.every((tests): tests is Test[] => !tests.includes(undefined)) ? alternatives : undefined
}

export function isValidRange(range: string): boolean {
  return parseRange(range) !== undefined
}

/**
 * A release candidate is in the range of the release that it leads to, since it is built the same way.
 * A ref that holds no version, such as `main`, counts as newer than every release.
 */
export function inRange(ref: string, range: string): boolean {
  const version = parseVersion(ref)
  return parseRange(range)?.some((tests) => tests.every((test) => test(version))) ?? false
}
