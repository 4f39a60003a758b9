// Hiding shorter values would also hide ordinary words, and they are too short to be secret.
const MIN_SECRET_LENGTH = 6

const secrets = new Set<string>()

/** Marks a value as secret where it is read, so that `redact` hides it from then on. */
export function protect(secret: string): string {
  for (const form of [secret, encodeURIComponent(secret), ...secret.split(/\r?\n/)]) {
    if (form.length >= MIN_SECRET_LENGTH) secrets.add(form)
  }
  return secret
}

export function redact(text: string): string {
  const longestFirst = [...secrets].sort((a, b) => b.length - a.length)
  let result = text
  for (const secret of longestFirst) result = result.replaceAll(secret, '***')
  return result
}

/** The value of an HTTP Basic `Authorization` header, protected in both its forms. */
export function basicAuthorization(username: string, password: string): string {
  const encoded = Buffer.from(`${username}:${protect(password)}`).toString('base64')
  return `Basic ${protect(encoded)}`
}
