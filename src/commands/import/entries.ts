import { isMap, isSeq, LineCounter, type Node, parseAllDocuments } from 'yaml'
import * as z from 'zod'
import { ChainbakeError, messageOf, problemsError } from '../../core/errors.js'
import { protect } from '../../core/secrets.js'
import { closest } from '../../core/suggest.js'

const isNull = (value: unknown) => value === null || (typeof value === 'string' && /^(|~|null)$/.test(value))

const text = z.string('expected text').default('')
const list = z.array(z.string('expected text'), 'expected a list').default([])

const chainSchema = z.object({
  name: text,
  'repo-host': text,
  'github-organization': text,
  'github-repo': text,
  'clone-key': text.transform((key) => protect(key) !== ''),
  dockerfile: text,
  language: text,
  'pre-build': text,
  'build-target': text,
  'build-dir': text,
  'build-env': list,
  binaries: list,
  libraries: list,
  'target-libraries': list,
  directories: list,
  platforms: list,
  'base-image': text,
  'final-image': text,
})

/** One entry of a chain file. Of `clone-key` only its presence is kept. */
export type Chain = z.output<typeof chainSchema>

export interface HeighlinerEntry {
  name: string
  line: number
  /** Throws when the entry is malformed, so that one bad entry does not stop the others. */
  read(): { chain: Chain; comments: string; unknownKeys: string[] }
}

function withSuggestion(key: string, known: string[]): string {
  const similar = closest(key, known)
  return similar ? `${key} (did you mean ${similar}?)` : key
}

/** A document is a list of entries, or one entry. */
function entryNodes(contents: unknown): Node[] {
  if (isSeq<Node>(contents)) return contents.items
  return isMap(contents) ? [contents] : []
}

function readChain(data: unknown): { chain: Chain; unknownKeys: string[] } {
  if (typeof data !== 'object' || data === null || Array.isArray(data)) {
    throw new ChainbakeError('recipe', 'expected an entry with keys such as name and github-repo')
  }
  const withValues = Object.entries(data).filter(([, value]) => !isNull(value))
  const parsed = chainSchema.safeParse(Object.fromEntries(withValues))
  if (!parsed.success) {
    const faults = parsed.error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`)
    throw new ChainbakeError('recipe', faults.join('; '))
  }
  const known = Object.keys(chainSchema.shape)
  const unknownKeys = Object.keys(data).filter((key) => !known.includes(key))
  return { chain: parsed.data, unknownKeys: unknownKeys.map((key) => withSuggestion(key, known)) }
}

/** Every scalar is text, as it is for heighliner. */
export function entriesOf(source: string, file: string): HeighlinerEntry[] {
  const lineCounter = new LineCounter()
  const lineAt = (offset = 0) => lineCounter.linePos(offset).line
  // A pretty error quotes its line, which may be a clone key.
  const documents = parseAllDocuments(source, { schema: 'failsafe', merge: true, lineCounter, prettyErrors: false })
  const [fault] = documents.flatMap(({ errors }) => errors)
  if (fault) {
    const message = `this is not valid YAML (${fault.code.toLowerCase().replaceAll('_', ' ')}); correct this line`
    throw problemsError('recipe', [{ file, line: lineAt(fault.pos[0]), message }])
  }
  let previousEnd = 0
  const entries = documents.flatMap((document) => {
    return entryNodes(document.contents).map((node): HeighlinerEntry => {
      const [start = 0, end = start] = node.range ?? []
      const comments = source.slice(previousEnd, start)
      previousEnd = end
      const name = isMap(node) ? node.get('name') : undefined
      const line = lineAt(start)
      return {
        name: typeof name === 'string' && name ? name : `the entry at line ${line}`,
        line,
        read() {
          try {
            return { ...readChain(node.toJS(document)), comments }
          } catch (error) {
            throw new ChainbakeError('recipe', messageOf(error), { cause: error })
          }
        },
      }
    })
  })
  if (entries.length === 0) {
    throw problemsError('recipe', [
      { file, message: "there is no chain here; heighliner's entries start with `- name:`" },
    ])
  }
  return entries
}
