import { distance } from 'fastest-levenshtein'

/** The known word that the user most likely meant by `word`. */
export function closest(word: string, known: Iterable<string>): string | undefined {
  const plain = (text: string) => text.toLowerCase().replaceAll('-', '_')
  const limit = word.length < 4 ? 1 : Math.max(2, Math.floor(word.length / 4))
  const scored = [...known].map((candidate) => ({ candidate, edits: distance(plain(word), plain(candidate)) }))
  const similar = scored.filter(({ edits }) => edits <= limit)
  const [best] = similar.sort((a, b) => a.edits - b.edits)
  return best?.candidate
}

/** The end of a message about an unknown word: the likely one, or else all that are known. */
export function suggestion(word: string, known: Iterable<string>): string {
  const all = [...known]
  const likely = closest(word, all)
  if (likely !== undefined) return `did you mean "${likely}"?`
  return all.length > 0 ? `use one of ${all.join(', ')}` : 'remove it'
}
