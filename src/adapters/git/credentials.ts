import type { Env } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { isLoopback } from '../../core/http.js'
import { protect } from '../../core/secrets.js'

export interface GitCredentials {
  username: string
  password: string
}

// GitHub and GitLab accept any user name with a token.
const TOKEN_USER = 'x-access-token'

export function githubServer(env: Env): string {
  return URL.parse(env.GITHUB_SERVER_URL || '')?.origin ?? 'https://github.com'
}

/** A bare host means HTTPS, and on loopback plain HTTP too. */
function originsOf(host: string): string[] {
  const hasScheme = /^https?:\/\//i.test(host)
  const url = URL.parse(hasScheme ? host : `https://${host}`)
  if (url?.pathname !== '/' || url.username || url.password) return []
  if (hasScheme || !isLoopback(url.hostname)) return [url.origin]
  return [url.origin, new URL(`http://${host}`).origin]
}

/** Every git login in the environment, by the only origin that may receive it. */
export function allGitCredentials(env: Env): Map<string, GitCredentials> {
  const logins = new Map<string, GitCredentials>()
  const personal = env.GH_PAT?.trim()
  const token = personal || env.GH_TOKEN?.trim() || env.GITHUB_TOKEN?.trim()
  if (token) {
    const user = personal ? env.GH_USER?.trim() : undefined
    logins.set(githubServer(env), { username: user || TOKEN_USER, password: protect(token) })
  }
  for (const [index, line] of (env.CHAINBAKE_GIT_AUTH ?? '').split('\n').entries()) {
    if (!line.trim()) continue
    const [, host = '', username, password] = /^([^=\s]+)\s*=\s*(?:([^:]*):)?(.*)$/.exec(line.trim()) ?? []
    const origins = originsOf(host)
    if (origins.length === 0) {
      // The line is not quoted, since it may be a bare token.
      throw new ChainbakeError(
        'usage',
        `CHAINBAKE_GIT_AUTH: line ${index + 1} is not HOST=TOKEN or HOST=USER:TOKEN; write one login on each line`,
      )
    }
    // A workflow leaves the token empty where its secret is not set, as in a fork.
    if (!password) continue
    for (const origin of origins) logins.set(origin, { username: username || TOKEN_USER, password: protect(password) })
  }
  return logins
}

export function gitCredentials(env: Env, url: string): GitCredentials | undefined {
  return allGitCredentials(env).get(URL.parse(url)?.origin ?? '')
}

/** Contents, not paths. What is unset is left to the user's own agent and SSH config. */
export function sshCredentials(env: Env): { key?: string; knownHosts?: string } {
  // ssh refuses a key with Windows line ends, or without the last newline, which secret stores often remove.
  const asFile = (text = '') => (text.trim() ? `${text.trim().replaceAll('\r\n', '\n')}\n` : undefined)
  const key = asFile(env.CHAINBAKE_SSH_KEY)
  return { key: key && protect(key), knownHosts: asFile(env.CHAINBAKE_SSH_KNOWN_HOSTS) }
}
