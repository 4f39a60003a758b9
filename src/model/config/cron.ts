/** As GitHub reads them. A name stands for its place in the list, counted from `min`. */
const FIELDS = [
  { title: 'minute', min: 0, max: 59, names: '' },
  { title: 'hour', min: 0, max: 23, names: '' },
  { title: 'day', min: 1, max: 31, names: '' },
  { title: 'month', min: 1, max: 12, names: 'JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC' },
  { title: 'weekday', min: 0, max: 6, names: 'SUN MON TUE WED THU FRI SAT' },
]

function fits(item: string, { min, max, names }: (typeof FIELDS)[number]): boolean {
  const match = /^(?:\*|(\w+)(?:-(\w+))?)(?:\/[1-9]\d*)?$/.exec(item)
  if (!match) return false
  const numberOf = (text: string) =>
    /^\d+$/.test(text) ? Number(text) : min + names.split(' ').indexOf(text.toUpperCase())
  const [, first = `${min}`, last = first] = match
  return min <= numberOf(first) && numberOf(first) <= numberOf(last) && numberOf(last) <= max
}

export function cronFields(text: string): string[] {
  return text.trim().split(/\s+/)
}

/** Why GitHub cannot read this schedule; undefined if it can. GitHub runs no part of a workflow with a bad one. */
export function cronMistake(text: string): string | undefined {
  const parts = cronFields(text)
  if (parts.length !== FIELDS.length) return 'give five fields, such as "13,43 * * * *"'
  for (const [index, field] of FIELDS.entries()) {
    const wrong = parts[index]?.split(',').find((item) => !fits(item, field))
    if (wrong === undefined) continue
    return `${JSON.stringify(wrong)} is not a valid ${field.title}, which goes from ${field.min} to ${field.max}`
  }
  return undefined
}
