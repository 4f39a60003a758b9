import { parseVersion, type Version } from './parse.js'

/** Words that mark a step towards a release, earliest first. Any other suffix is a change made after it. */
const STAGES = [
  ['dev', 'devnet', 'nightly', 'snapshot', 'canary', 'experimental', 'unstable', 'wip'],
  ['alpha', 'a'],
  ['beta', 'b'],
  ['pre', 'preview', 'prerelease', 'test', 'testnet'],
  ['rc'],
]

const compare = <T extends string | number | bigint>(a: T, b: T) => (a < b ? -1 : a > b ? 1 : 0)

/** A missing number counts as 0, so `v6` is `v6.0.0`. */
export function compareNumbers(a: bigint[], b: bigint[]): number {
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const order = compare(a[index] ?? 0n, b[index] ?? 0n)
    if (order) return order
  }
  return 0
}

/** Words and numbers, so that `rc.10`, `rc10` and `RC-10` read alike. Build metadata has no rank. */
function partsOf(suffix: string): string[] {
  const ranked = suffix.replace(/\+.*/s, '').toLowerCase()
  // `22a` follows `22`, but `1.0a1` is an alpha.
  return /^[a-z]$/.test(ranked) ? ['patch', ranked] : (ranked.match(/\d+|[a-z]+/g) ?? [])
}

/** Lower is earlier. The end of a suffix ranks above the stages and below everything else. */
function rankOf(part: string | undefined): number {
  if (part === undefined) return STAGES.length
  const stage = STAGES.findIndex((words) => words.includes(part))
  return stage >= 0 ? stage : STAGES.length + (/^\d/.test(part) ? 1 : 2)
}

/** Whether a suffix has a word such as `rc` anywhere in it. */
export function namesStage(suffix: string): boolean {
  return partsOf(suffix).some((part) => rankOf(part) < STAGES.length)
}

export function compareSuffixes(a: string, b: string): number {
  if (a === b) return 0
  const [left, right] = [partsOf(a), partsOf(b)]
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const [x = '', y = ''] = [left[index], right[index]]
    const order =
      rankOf(left[index]) - rankOf(right[index]) || (/^\d/.test(x) ? compare(BigInt(x), BigInt(y)) : compare(x, y))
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
  const order =
    a.version && b.version
      ? comparePrecedence(a.version, b.version) || a.version.numbers.length - b.version.numbers.length
      : Number(Boolean(a.version)) - Number(Boolean(b.version))
  return order || compare(a.name, b.name)
}

/** A total order of ref names, oldest version first. Names that hold no version come before all others. */
export function compareVersions(a: string, b: string): number {
  return compareParsed({ name: a, version: parseVersion(a) }, { name: b, version: parseVersion(b) })
}
