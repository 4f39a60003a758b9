// A registry allows 128; the rest is room for flavour suffixes.
const MAX_LENGTH = 80
const HASH_LENGTH = 8

/** A valid image tag for any git ref: `/` becomes `-` and `+` becomes `_`. A hash is added when anything else is lost. */
export function imageTagOf(ref: string): string {
  const spelled = ref.replaceAll('/', '-').replaceAll('+', '_')
  if (spelled.length <= MAX_LENGTH && /^\w[\w.-]*$/.test(spelled)) return spelled
  const dashed = spelled.replace(/[^\w.-]+/g, '-')
  const shortened = dashed.slice(0, MAX_LENGTH - HASH_LENGTH - 1)
  const readable = shortened.replace(/^[.-]+|-+$/g, '')
  // Loaded only here, since few refs need it and it slows the start of every command.
  const { createHash } = process.getBuiltinModule('node:crypto')
  const hash = createHash('sha256').update(ref).digest('hex').slice(0, HASH_LENGTH)
  return readable ? `${readable}-${hash}` : hash
}
