const UNITS = ['B', 'kB', 'MB', 'GB', 'TB']

export const SIZE_HINT = 'expected a size such as "500GB" or "2TiB"'

/** Bytes, from text such as `500GB`, `1.5 TB` or `2TiB`. The unit is required, so that `500` is not taken as bytes. */
export function parseSize(text: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i?)b?|b)$/i.exec(text.trim())
  if (!match) return undefined
  const [, amount, prefix = ' ', binary] = match
  const power = ' kmgt'.indexOf(prefix.toLowerCase())
  const base = binary ? 1024 : 1000
  const bytes = Math.round(Number(amount) * base ** power)
  return bytes > 0 && Number.isSafeInteger(bytes) ? bytes : undefined
}

export function formatSize(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`
  const power = Math.min(Math.floor(Math.log10(bytes) / 3), UNITS.length - 1)
  return `${(bytes / 1000 ** power).toFixed(1)} ${UNITS[power]}`
}
