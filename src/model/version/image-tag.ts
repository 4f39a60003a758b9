// A registry allows 128; the rest is room for flavour suffixes.
const MAX_LENGTH = 80
const HASH_LENGTH = 8

/** A legal image tag for any git ref: `/` becomes `-` and `+` becomes `_`. A hash stands for whatever else is lost. */
export function imageTagOf(ref: string): string {
  const spelled = ref.replaceAll('/', '-').replaceAll('+', '_')
  if (spelled.length <= MAX_LENGTH && /^\w[\w.-]*$/.test(spelled)) return spelled
  const readable = spelled
    .replace(/[^\w.-]+/g, '-')
    .slice(0, MAX_LENGTH - HASH_LENGTH - 1)
    .replace(/^[.-]+|-+$/g, '')
  // Loaded only here, since few refs need it and it slows the start of every command.
  const { createHash } = process.getBuiltinModule('node:crypto')
  return [readable, createHash('sha256').update(ref).digest('hex').slice(0, HASH_LENGTH)].filter(Boolean).join('-')
}
