/** `protocol/v1.2.3-rc1` is prefix `protocol/`, marker `v`, numbers 1, 2, 3 and suffix `-rc1`. */
export interface Version {
  prefix: string
  marker: string
  numbers: bigint[]
  suffix: string
}

/** Much longer than any real tag. It limits how long the patterns can backtrack. */
const MAX_LENGTH = 255
const LEADING = /^()([vV]?)(\d+(?:\.\d+)*)(.*)$/s
const DOTTED = /^(.*?)([vV]?)(\d+(?:\.\d+)+)(.*)$/s
const COUNTED = /^(.*?[-_@])([vV]?)(\d+)(.*)$/s
const COMMIT_HASH = /(^|-)(?=\d*[a-f]|\d{12})[0-9a-f]{7,}(-|$)/

/** Undefined for a name without a version, such as `main` or a commit hash. */
export function parseVersion(ref: string): Version | undefined {
  if (ref.length > MAX_LENGTH) return undefined
  const folder = ref.slice(0, ref.lastIndexOf('/') + 1)
  const name = ref.slice(folder.length)
  const isClearlyVersion = name.includes('.') || /^[vV]\d/.test(name)
  if (!isClearlyVersion && COMMIT_HASH.test(name)) return undefined
  const match = LEADING.exec(name) ?? DOTTED.exec(name) ?? COUNTED.exec(name)
  if (!match) return undefined
  const [, lead = '', marker = '', numbers = '', suffix = ''] = match
  return { prefix: folder + lead, marker, numbers: numbers.split('.').map(BigInt), suffix }
}
