// Hiding shorter values would also hide ordinary words, and they are too short to be secret.
const MIN_SECRET_LENGTH = 6

/** A daemon reads new secrets for ever. One that is still in use is protected again, and so is not the oldest. */
const MAX_KEPT = 2000

const secrets = new Set<string>()
/** Apart from the others, so that thousands of them cannot push out a password. */
const grantedTokens = new Set<string>()

function keep(kept: Set<string>, secret: string): string {
  for (const form of [secret, encodeURIComponent(secret), ...secret.split(/\r?\n/)]) {
    kept.delete(form)
    if (form.length >= MIN_SECRET_LENGTH) kept.add(form)
  }
  for (const oldest of kept) {
    if (kept.size <= MAX_KEPT) break
    kept.delete(oldest)
  }
  return secret
}

/** Marks a value as secret where it is read, so that `redact` hides it from then on. */
export function protect(secret: string): string {
  return keep(secrets, secret)
}

/** As `protect`, for a token that a server grants for a few minutes. */
export function protectGranted(token: string): string {
  return keep(grantedTokens, token)
}

export function redact(text: string): string {
  const longestFirst = [...secrets, ...grantedTokens].sort((a, b) => b.length - a.length)
  let result = text
  for (const secret of longestFirst) result = result.replaceAll(secret, '***')
  return result
}

/** The value of an HTTP Basic `Authorization` header, protected in both its forms. */
export function basicAuthorization(username: string, password: string): string {
  const encoded = Buffer.from(`${username}:${protect(password)}`).toString('base64')
  return `Basic ${protect(encoded)}`
}
