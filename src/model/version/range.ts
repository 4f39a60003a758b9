import { compareNumbers, compareSuffixes } from './order.js'
import { parseVersion, type Version } from './parse.js'

// npm's syntax. Its library cannot be used: it refuses `v0.6.5.1`, and puts `rc10` before `rc9`.
const COMPARATOR = /^(>=|<=|>|<|=|\^|~|)[vV]?(\d+(?:\.\d+)*)(?:(?:\.[xX*])+|(-[\w.-]+))?$/

type Test = (version: Version | undefined) => boolean

/** Compares only as far as the bound goes, so `1.2.9` and `1.2.0-rc1` both equal `1.2`. */
function compareWithBound(version: Version | undefined, numbers: bigint[], suffix = ''): number {
  if (!version) return 1
  if (suffix) return compareNumbers(version.numbers, numbers) || compareSuffixes(version.suffix, suffix)
  return compareNumbers(version.numbers.slice(0, numbers.length), numbers)
}

function parseComparator(text: string): Test | undefined {
  if (/^[xX*]$/.test(text)) return () => true
  const [, operator, digits, suffix] = COMPARATOR.exec(text) ?? []
  if (!digits) return undefined
  const numbers = digits.split('.').map(BigInt)
  if (operator === '^' || operator === '~') {
    const fixed = operator === '~' ? numbers.slice(0, 2) : upToFirstNonZero(numbers)
    return (version) => compareWithBound(version, numbers, suffix) >= 0 && compareWithBound(version, fixed) === 0
  }
  const accepted = operator || '='
  return (version) => accepted.includes(signOf(compareWithBound(version, numbers, suffix)))
}

function upToFirstNonZero(numbers: bigint[]): bigint[] {
  const index = numbers.findIndex((number) => number > 0n)
  return index < 0 ? numbers : numbers.slice(0, index + 1)
}

function signOf(order: number): '<' | '=' | '>' {
  if (order === 0) return '='
  return order < 0 ? '<' : '>'
}

function comparatorsIn(alternative: string): string[] {
  const withoutHyphen = alternative.replace(/^\s*(\S+)\s+-\s+(\S+)\s*$/, '>=$1 <=$2')
  const joined = withoutHyphen.replace(/([<>=^~])\s+/g, '$1')
  return joined.trim().split(/[\s,]+/)
}

function parseRange(range: string): Test[][] | undefined {
  const alternatives = range.split('||').map((alternative) => comparatorsIn(alternative).map(parseComparator))
  return alternatives.every((tests): tests is Test[] => !tests.includes(undefined)) ? alternatives : undefined
}

export function isValidRange(range: string): boolean {
  return parseRange(range) !== undefined
}

/**
 * A release candidate is in the range of the release that it leads to, since it is built the same way.
 * A ref without a version, such as `main`, counts as newer than every release.
 */
export function inRange(ref: string, range: string): boolean {
  const version = parseVersion(ref)
  return parseRange(range)?.some((tests) => tests.every((test) => test(version))) ?? false
}
