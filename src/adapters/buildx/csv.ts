/** buildx's `key=value,key=value`, which it reads as one line of CSV. */
export function csv(fields: Record<string, string | number | boolean | undefined>): string {
  return Object.entries(fields)
    .flatMap(([key, value]) => (value === undefined ? [] : `${key}=${value}`))
    .map((field) => (/[",\n]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field))
    .join(',')
}
