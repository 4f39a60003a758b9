import type { Context, Env } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { protect } from '../../core/secrets.js'
import { canonicalHost, DOCKER_HUB } from './reference.js'

export interface Credentials {
  username: string
  password: string
}

function credentialsOf(username: string | undefined, password: string | undefined): Credentials | undefined {
  return username && password ? { username, password: protect(password) } : undefined
}

function listedLogins(env: Env): Map<string, Credentials | undefined> {
  const logins = new Map<string, Credentials | undefined>()
  for (const [index, line] of (env.CHAINBAKE_REGISTRY_AUTH ?? '').split('\n').entries()) {
    if (!line.trim()) continue
    const [, host, username, password] = /^([^=\s]+)=([^:]*):(.*)$/.exec(line.trim()) ?? []
    if (!host) {
      protect(line.trim())
      throw new ChainbakeError('usage', `line ${index + 1} of CHAINBAKE_REGISTRY_AUTH is not HOST=USER:PASSWORD`)
    }
    // A workflow leaves the user or password empty where its secret is not set, as in a fork.
    const credentials = credentialsOf(username, password)
    if (credentials) logins.set(canonicalHost(host), credentials)
  }
  return logins
}

/** The login that the environment holds for exactly this registry host. */
export function environmentCredentials(env: Env, registryHost: string): Credentials | undefined {
  const host = canonicalHost(registryHost)
  const listed = listedLogins(env).get(host)
  if (listed) return listed
  // The token of a GitHub Enterprise Server is not valid at ghcr.io, and must not be sent there.
  if (host === 'ghcr.io' && canonicalHost(env.GITHUB_SERVER_URL || 'github.com') === 'github.com') {
    return credentialsOf(env.GITHUB_ACTOR || 'x-access-token', env.GITHUB_TOKEN)
  }
  if (host === DOCKER_HUB) return credentialsOf(env.DOCKERHUB_USERNAME, env.DOCKERHUB_TOKEN)
  if (env.CI_REGISTRY && host === canonicalHost(env.CI_REGISTRY)) {
    return credentialsOf(env.CI_REGISTRY_USER, env.CI_REGISTRY_PASSWORD)
  }
  return undefined
}

/**
 * REGISTRY_USER and REGISTRY_PASSWORD name no host. This binds them to the first of the publishing registries that has
 * no other login, and removes them, so that a later call cannot give them to a second host.
 */
export function withDefaultLogin(context: Context, registries: string[]): Context {
  const { REGISTRY_USER, REGISTRY_PASSWORD, ...env } = context.env
  const credentials = credentialsOf(REGISTRY_USER, REGISTRY_PASSWORD)
  if (!credentials) return context
  const host = registries.map(canonicalHost).find((name) => !environmentCredentials(env, name))
  if (!host) return context
  // A JSON key, which some clouds use as the password, means the same on one line.
  const password = protect(credentials.password.replace(/\r?\n/g, ''))
  const lines = [env.CHAINBAKE_REGISTRY_AUTH ?? '', `${host}=${credentials.username}:${password}`]
  return { ...context, env: { ...env, CHAINBAKE_REGISTRY_AUTH: lines.join('\n') } }
}

/** Leaves only the logins that Docker has too: those in its config, its credential helpers and DOCKER_AUTH_CONFIG. */
export function withoutEnvironmentLogins(context: Context): Context {
  const { CHAINBAKE_REGISTRY_AUTH, GITHUB_TOKEN, DOCKERHUB_TOKEN, CI_REGISTRY_PASSWORD, ...env } = context.env
  return { ...context, env }
}
