/** For a setting that takes one value or several. */
export function asList<T>(value: T | T[] | undefined): T[] {
  if (value === undefined) return []
  return Array.isArray(value) ? value : [value]
}

/** The first of each value, in order. */
export function unique<T>(values: Iterable<T>): T[] {
  return [...new Set(values)]
}
