import { isIPv6 } from 'node:net'

export interface ListenAddress {
  host: string
  port: number
}

const MAX_PORT = 65_535

export const ADDRESS_HINT = 'expected HOST:PORT, such as "127.0.0.1:2324" or "[::1]:2324"'

/** `HOST:PORT`. An IPv6 host stands in brackets, which the result does not have. */
export function parseAddress(text: string): ListenAddress | undefined {
  const [, bracketed, name, digits] = /^(?:\[(.+)\]|([\w.-]+)):(\d+)$/.exec(text.trim()) ?? []
  const host = bracketed ?? name
  const port = Number(digits)
  if (!host || port > MAX_PORT) return undefined
  if (bracketed && !isIPv6(bracketed)) return undefined
  return { host, port }
}

export function formatAddress({ host, port }: ListenAddress): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`
}
