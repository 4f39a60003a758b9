import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { csv } from '../../adapters/buildx/csv.js'
import { allGitCredentials, gitCredentials, sshCredentials } from '../../adapters/git/credentials.js'
import type { Context, Env } from '../../core/context.js'
import { streamRequest } from '../../core/http.js'
import { unique } from '../../core/lists.js'
import { basicAuthorization } from '../../core/secrets.js'
import { SECRET_IDS } from '../../model/dockerfile/options.js'
import { gitRemoteOf } from '../../model/dockerfile/source-stage.js'
import { privateModulesOf } from '../../model/dockerfile/traits.js'
import type { BuildSpec } from '../../model/formats/spec.js'

/** The `secret` and `ssh` entries of a bake target, and the environment that holds the secrets' values. */
export interface BuildSecrets {
  secret: string[]
  ssh: string[]
  env: Env
}

/** With no wildcard and no port. */
const PLAIN_HOST = /^[\w.-]+$/

export const NO_SECRETS: BuildSecrets = { secret: [], ssh: [], env: {} }

/**
 * BuildKit gives git the login as a fixed header, which git goes on sending after a redirect to another host. Without
 * the login a private source is fetched by this machine's git instead, which asks again for each host.
 */
async function answersWithoutRedirect(context: Context, url: string, authorization: string): Promise<boolean> {
  const headers = { authorization, 'git-protocol': 'version=2' }
  const options = { kind: 'source', headers, retries: 1 } as const
  try {
    const reply = await streamRequest(
      context,
      `${url}/info/refs?service=git-upload-pack`,
      options,
      async (head) => head,
    )
    return reply.status === 200 && reply.url.origin === new URL(url).origin
  } catch {
    context.signal.throwIfAborted()
    return false
  }
}

/** Secret values by id. */
type SecretValues = Record<string, string>

/** The login with which BuildKit fetches the source. */
async function sourceLogin(context: Context, spec: BuildSpec): Promise<SecretValues> {
  const remote = gitRemoteOf(spec)
  if (!remote) return {}
  const login = gitCredentials(context.env, remote.url)
  if (!login) return {}
  const authorization = basicAuthorization(login.username, login.password)
  if (!(await answersWithoutRedirect(context, remote.url, authorization))) return {}
  return { [`GIT_AUTH_HEADER.${new URL(remote.url).host}`]: authorization }
}

/** The logins that a build needs, each bound to its own host. An SSH key is written to `folder`. */
export async function buildSecrets(context: Context, spec: BuildSpec, folder: string): Promise<BuildSecrets> {
  const { env } = context
  const values = await sourceLogin(context, spec)

  const hosts = unique(privateModulesOf(spec).map((pattern) => pattern.replace(/\/.*/, '')))
  const logins = [...allGitCredentials(env)].map(([origin, entry]) => ({ host: new URL(origin).host, ...entry }))
  const withToken = logins.filter(({ host }) => hosts.includes(host))
  if (withToken.length > 0) {
    values[SECRET_IDS.netrc] = withToken
      .map(({ host, username, password }) => `machine ${host} login ${username} password ${password}\n`)
      .join('')
  }

  // A key that the user gave comes before a token. On GitHub there is always a token, but it rarely has access.
  const { key, knownHosts } = sshCredentials(env)
  const hasToken = (host: string) => withToken.some((entry) => entry.host === host)
  const usesAgent = (host: string) => Boolean(env.SSH_AUTH_SOCK) && !hasToken(host)
  const overSsh = hosts.filter((host) => PLAIN_HOST.test(host) && (key || usesAgent(host)))
  const ssh: string[] = []
  if (overSsh.length > 0) {
    values[SECRET_IDS.gitconfig] = overSsh
      .map((host) => `[url "ssh://git@${host}/"]\n\tinsteadOf = https://${host}/\n`)
      .join('')
    if (knownHosts) values[SECRET_IDS.knownHosts] = knownHosts
    const keyFile = join(folder, 'ssh-key')
    if (key) await writeFile(keyFile, key, { mode: 0o600 })
    ssh.push(key ? `default=${keyFile}` : 'default')
  }

  const entries = Object.entries(values).map(([id, value]) => ({
    id,
    value,
    name: `CHAINBAKE_SECRET_${id.replace(/\W/g, '_').toUpperCase()}`,
  }))
  return {
    secret: entries.map(({ id, name }) => csv({ id, env: name })),
    ssh,
    env: Object.fromEntries(entries.map(({ name, value }) => [name, value])),
  }
}
