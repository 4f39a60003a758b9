import { mkdir, readdir, symlink, writeFile } from 'node:fs/promises'
import { homedir } from 'node:os'
import { join } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { type RunOptions, type RunResult, run } from '../../core/process.js'
import { basicAuthorization } from '../../core/secrets.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import { type Credentials, environmentCredentials } from '../registry/credentials.js'
import { authConfigOf, dockerConfigFolder, dockerLoginKey, readDockerConfig } from '../registry/docker-config.js'
import { ownLoginFor } from '../registry/login.js'
import { canonicalHost } from '../registry/reference.js'

/** Docker prefers DOCKER_AUTH_CONFIG to every other login. This removes its entries for hosts that have another. */
async function withoutOverridingLogins(context: Context, hosts: string[]): Promise<Context> {
  const config = authConfigOf(context.env)
  const auths = { ...config.auths }
  let isChanged = false
  for (const key of Object.keys(auths)) {
    const host = canonicalHost(key)
    if (!hosts.includes(host) || !(await ownLoginFor(context, host))) continue
    delete auths[key]
    isChanged = true
  }
  if (!isChanged) return context
  return { ...context, env: { ...context.env, DOCKER_AUTH_CONFIG: JSON.stringify({ ...config, auths }) } }
}

/**
 * Gives `work` a context in which Docker is logged in to those of `hosts` that the environment has a login for.
 * The logins go to a temporary copy of the user's config, so they end with the run and do not replace the user's own.
 */
export async function withDocker<T>(
  outer: Context,
  hosts: string[],
  work: (docker: Context) => Promise<T>,
): Promise<T> {
  const context = await withoutOverridingLogins(outer, hosts)
  const logins = new Map<string, Credentials>()
  for (const host of hosts) {
    const login = environmentCredentials(context.env, host)
    if (login) logins.set(dockerLoginKey(host), login)
  }
  if (logins.size === 0) return work(context)

  const userFolder = dockerConfigFolder(context) ?? join(homedir(), '.docker')
  const config = await readDockerConfig(userFolder)
  for (const [key, { username, password }] of logins) {
    const auth = basicAuthorization(username, password).replace('Basic ', '')
    config.auths = { ...config.auths, [key]: { auth } }
    // An empty helper makes Docker read `auths` for this host even when a credential store is set.
    config.credHelpers = { ...config.credHelpers, [key]: '' }
  }
  return withTemporaryFolder(context, async (folder) => {
    const copy = join(folder, 'docker')
    await mkdir(copy)
    for (const name of await readdir(userFolder).catch(() => [])) {
      if (name !== 'config.json') await symlink(join(userFolder, name), join(copy, name))
    }
    await writeFile(join(copy, 'config.json'), JSON.stringify(config), { mode: 0o600 })
    return work({ ...context, env: { ...context.env, DOCKER_CONFIG: copy } })
  })
}

export function buildx(docker: Context, args: string[], options?: RunOptions): Promise<RunResult> {
  // When it starts a builder, buildx copies GitHub's complete event into it, and from there into all provenance.
  const env = { ...options?.env, GITHUB_EVENT_PATH: undefined }
  return run(docker, 'docker', ['buildx', ...args], { ...options, env })
}

/** Such as `v0.36.1`. */
export async function buildxVersion(docker: Context): Promise<string> {
  const { code, stdout } = await buildx(docker, ['version'], { timeoutMs: 60_000 })
  if (code === 0) return stdout.split(/\s+/)[1] ?? 'unknown'
  throw new ChainbakeError(
    'machine',
    "Docker's buildx plugin was not found; install it (the package docker-buildx-plugin)",
  )
}

export async function engineIsRunning(docker: Context): Promise<boolean> {
  const { code } = await run(docker, 'docker', ['version', '--format', '{{.Server.Version}}'], { timeoutMs: 30_000 })
  return code === 0
}
