import { ChainbakeError } from '../../core/errors.js'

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

/** GitHub runs no part of a workflow whose schedule it cannot read, so a bad one is refused here. */
export function parseCron(text: string): string {
  const refuse = (fix: string) =>
    new ChainbakeError('usage', `workflows.schedule: ${JSON.stringify(text)} is not a cron line; ${fix}`)
  const parts = text.trim().split(/\s+/)
  if (parts.length !== FIELDS.length) throw refuse('give five fields, such as "13,43 * * * *"')
  for (const [index, field] of FIELDS.entries()) {
    const wrong = parts[index]?.split(',').find((item) => !fits(item, field))
    if (wrong === undefined) continue
    throw refuse(`${JSON.stringify(wrong)} is not a valid ${field.title}, which goes from ${field.min} to ${field.max}`)
  }
  return parts.join(' ')
}
