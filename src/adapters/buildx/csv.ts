function quoted(field: string): string {
  return /[",\n]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field
}

/** buildx's `key=value,key=value`, which it reads as one line of CSV. */
export function csv(fields: Record<string, string | number | boolean | undefined>): string {
  const present = Object.entries(fields).filter(([, value]) => value !== undefined)
  return present.map(([key, value]) => quoted(`${key}=${value}`)).join(',')
}
