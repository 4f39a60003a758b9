import type { Text } from '../formats/spec.js'

/** Splits `-ldflags` or GOFLAGS as Go does: at spaces, with quotes only around a complete word, and no escapes. */
export function splitGoWords(text: string): string[] {
  const words = text.matchAll(/'([^']*)'|"([^"]*)"|(\S+)/g)
  return [...words].map(([, single, double, bare]) => single ?? double ?? bare ?? '')
}

/** The reverse of `splitGoWords`. */
export function joinGoWords(words: string[]): string {
  const quoted = (word: string) => (word.includes("'") ? `"${word}"` : `'${word}'`)
  return words.map((word) => (/^$|\s|^["']/.test(word) ? quoted(word) : word)).join(' ')
}

/** Takes every use of one flag out of the linker's words. Go accepts `-flag value` and `-flag=value`. */
export function takeFlag(words: string[], flag: string): { values: string[]; rest: string[] } {
  const values: string[] = []
  const rest: string[] = []
  const pending = [...words]
  for (let word = pending.shift(); word !== undefined; word = pending.shift()) {
    const spelled = word.replace(/^--/, '-')
    if (spelled === flag) values.push(pending.shift() ?? '')
    else if (spelled.startsWith(`${flag}=`)) values.push(spelled.slice(flag.length + 1))
    else rest.push(word)
  }
  return { values, rest }
}

export const DEFAULT_LINKER_FLAGS = '-w -s'

const EXTERNAL_FLAGS = /-extldflags[= ]+(?:'([^']*)'|"([^"]*)"|(\S+))/

export interface LinkNeeds {
  cgo: boolean
  isStatic: boolean
  /** glibc keeps the maths that native libraries call in a library of its own; musl does not. */
  needsMathLibrary: boolean
  /** More flags for the C linker. */
  external?: string[]
}

function withExternalFlags(flags: string, needed: string[]): string {
  return flags.replace(EXTERNAL_FLAGS, (whole, single, double, bare) => {
    const words: string[] = (single ?? double ?? bare).split(' ')
    const missing = needed.filter((flag) => !words.some((word) => word.startsWith(flag)))
    return missing.length === 0 ? whole : `-extldflags '${[...words, ...missing].join(' ')}'`
  })
}

/** Adds to `-ldflags` what the chosen link needs. `known` is the same text with all that is known of its variables. */
export function completeLinkerFlags(flags: string, known: string, needs: LinkNeeds): string {
  if (!needs.cgo) return flags
  const { isStatic, needsMathLibrary, external = [] } = needs
  // Without it, a program that calls no C would come out static although dynamic was asked for.
  const linked = known.includes('-linkmode') ? flags : `${flags} -linkmode=external`.trim()
  if (known.includes('-extldflags')) {
    const forStatic = needsMathLibrary ? ['-static', '-lm'] : ['-static']
    return withExternalFlags(linked, [...(isStatic ? forStatic : []), ...external])
  }
  const words = new Set([...(isStatic ? ['-Wl,-z,muldefs', '-static', '-lm'] : []), ...external])
  return words.size > 0 ? `${linked} -extldflags '${[...words].join(' ')}'` : linked
}

/** Puts plain words before a text. */
export function withWordsBefore(words: string[], text: Text): Text {
  if (words.length === 0) return text
  const start = `${joinGoWords(words)} `
  return typeof text === 'string' ? `${start}${text}`.trim() : [start, ...text]
}

/** A text with its holes as a recipe writes them. */
export function shownText(text: Text): string {
  if (typeof text === 'string') return text
  return text.map((part) => (typeof part === 'string' ? part : `{{${part.variable}}}`)).join('')
}
