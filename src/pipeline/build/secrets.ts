import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { csv } from '../../adapters/buildx/csv.js'
import { allGitCredentials, gitCredentials, sshCredentials } from '../../adapters/git/credentials.js'
import type { Context, Env } from '../../core/context.js'
import { streamRequest } from '../../core/http.js'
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

export const NO_SECRETS: BuildSecrets = { secret: [], ssh: [], env: {} }

/**
 * BuildKit gives git the login as a fixed header, which git goes on sending after a redirect to another host. Without
 * the login a private source is fetched by this machine's git instead, which asks anew for each host.
 */
async function answersItself(context: Context, url: string, authorization: string): Promise<boolean> {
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

/** The logins that a build needs, each bound to its own host. An SSH key is written to `folder`. */
export async function buildSecrets(context: Context, spec: BuildSpec, folder: string): Promise<BuildSecrets> {
  const { env } = context
  const values: Record<string, string> = {}
  const remote = gitRemoteOf(spec)
  const login = remote && gitCredentials(env, remote.url)
  const authorization = login && basicAuthorization(login.username, login.password)
  if (remote && authorization && (await answersItself(context, remote.url, authorization))) {
    values[`GIT_AUTH_HEADER.${new URL(remote.url).host}`] = authorization
  }

  const hosts = [...new Set(privateModulesOf(spec).map((pattern) => pattern.replace(/\/.*/, '')))]
  const logins = [...allGitCredentials(env)].map(([origin, entry]) => ({ host: new URL(origin).host, ...entry }))
  const withToken = logins.filter(({ host }) => hosts.includes(host))
  if (withToken.length > 0) {
    values[SECRET_IDS.netrc] = withToken
      .map(({ host, username, password }) => `machine ${host} login ${username} password ${password}\n`)
      .join('')
  }

  // A key that was given on purpose comes before a token, which on GitHub is always there and seldom enough.
  const { key, knownHosts } = sshCredentials(env)
  const overSsh = hosts.filter(
    (host) => /^[\w.-]+$/.test(host) && (key || (env.SSH_AUTH_SOCK && !withToken.some((entry) => entry.host === host))),
  )
  const ssh: string[] = []
  if (overSsh.length > 0) {
    values[SECRET_IDS.gitconfig] = overSsh
      .map((host) => `[url "ssh://git@${host}/"]\n\tinsteadOf = https://${host}/\n`)
      .join('')
    if (knownHosts) values[SECRET_IDS.knownHosts] = knownHosts
    if (key) await writeFile(join(folder, 'ssh-key'), key, { mode: 0o600 })
    ssh.push(key ? `default=${join(folder, 'ssh-key')}` : 'default')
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
