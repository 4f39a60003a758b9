import { parseVersion, type Version } from './parse.js'

/** Words that mark a step towards a release, earliest first. Any other suffix is a change made after it. */
const STAGES = [
  [
    'dev',
    'devel',
    'develop',
    'development',
    'devnet',
    'nightly',
    'snapshot',
    'canary',
    'edge',
    'next',
    'experimental',
    'unstable',
    'wip',
    'draft',
    'sandbox',
  ],
  ['alpha', 'a', 'alphanet'],
  ['beta', 'b', 'betanet'],
  ['pre', 'preview', 'prerelease', 'test', 'testing', 'testnet', 'staging', 'stagenet', 'qa'],
  ['rc', 'candidate'],
]

function compare<T extends string | bigint>(a: T, b: T): number {
  if (a === b) return 0
  return a < b ? -1 : 1
}

const isNumber = (part: string) => /^\d/.test(part)

/** A missing number counts as 0, so `v6` is `v6.0.0`. */
export function compareNumbers(a: bigint[], b: bigint[]): number {
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const order = compare(a[index] ?? 0n, b[index] ?? 0n)
    if (order) return order
  }
  return 0
}

/** Words and numbers, so that `rc.10`, `rc10` and `RC-10` are the same. Build metadata has no rank. */
function partsOf(suffix: string): string[] {
  const ranked = suffix.replace(/\+.*/s, '').toLowerCase()
  // `22a` follows `22`, but `1.0a1` is an alpha.
  if (/^[a-z]$/.test(ranked)) return ['patch', ranked]
  return ranked.match(/\d+|[a-z]+/g) ?? []
}

/** Lower is earlier: first the stages, then the end of the suffix, then numbers, then other words. */
function rankOf(part: string | undefined): number {
  if (part === undefined) return STAGES.length
  const stage = STAGES.findIndex((words) => words.includes(part))
  if (stage >= 0) return stage
  return isNumber(part) ? STAGES.length + 1 : STAGES.length + 2
}

/** Whether a suffix has a word such as `rc` anywhere in it. */
export function hasPrereleaseWord(suffix: string): boolean {
  return partsOf(suffix).some((part) => rankOf(part) < STAGES.length)
}

function compareParts(a: string | undefined, b: string | undefined): number {
  const order = rankOf(a) - rankOf(b)
  if (order || a === undefined || b === undefined) return order
  return isNumber(a) ? compare(BigInt(a), BigInt(b)) : compare(a, b)
}

export function compareSuffixes(a: string, b: string): number {
  if (a === b) return 0
  const left = partsOf(a)
  const right = partsOf(b)
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const order = compareParts(left[index], right[index])
    if (order) return order
  }
  return 0
}

/** 0 for two spellings of one version, such as `v6` and `6.0.0`. */
export function comparePrecedence(a: Version, b: Version): number {
  return compareNumbers(a.numbers, b.numbers) || compareSuffixes(a.suffix, b.suffix)
}

/** A ref with its version read once, for sorting many. */
export interface ParsedRef {
  name: string
  version: Version | undefined
}

export function compareParsed(a: ParsedRef, b: ParsedRef): number {
  if (a.version && b.version) {
    const moreNumbers = a.version.numbers.length - b.version.numbers.length
    return comparePrecedence(a.version, b.version) || moreNumbers || compare(a.name, b.name)
  }
  if (a.version) return 1
  if (b.version) return -1
  return compare(a.name, b.name)
}

/** A total order of ref names, oldest version first. Names without a version come before all others. */
export function compareVersions(a: string, b: string): number {
  return compareParsed({ name: a, version: parseVersion(a) }, { name: b, version: parseVersion(b) })
}

export function newestFirstByName(names: Iterable<string>): string[] {
  const refs = Array.from(names, (name) => ({ name, version: parseVersion(name) }))
  return refs.sort((a, b) => compareParsed(b, a)).map(({ name }) => name)
}
