import * as z from 'zod'
import type { Context, Env } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import { parseJson } from '../../core/json.js'
import { type RunResult, run } from '../../core/process.js'
import { networkTimeoutMs } from '../../core/retry.js'
import { protect } from '../../core/secrets.js'
import type { Credentials } from './credentials.js'
import {
  authConfigOf,
  type DockerConfig,
  dockerConfigFolder,
  dockerLoginKey,
  readDockerConfig,
} from './docker-config.js'
import { canonicalHost } from './reference.js'

/** An identity token is an OAuth refresh token. `az acr login` stores one. */
export type Login = Credentials | { identityToken: string }

const helperReplySchema = z.object({ Username: z.string(), Secret: z.string() })

async function askHelper(context: Context, program: string, host: string): Promise<RunResult> {
  const options = { input: dockerLoginKey(host), timeoutMs: networkTimeoutMs(context.env) }
  try {
    return await run(context, program, ['get'], options)
  } catch (error) {
    context.signal.throwIfAborted()
    return { code: 1, stdout: '', stderr: messageOf(error) }
  }
}

async function helperLogin(context: Context, helper: string, host: string): Promise<Login | undefined> {
  const program = `docker-credential-${helper}`
  const result = await askHelper(context, program, host)
  const reply = result.code === 0 ? parseJson(result.stdout, helperReplySchema) : undefined
  if (!reply && !/credentials not found/i.test(result.stdout + result.stderr)) {
    // A public image needs no login, so a broken helper is not yet a failure.
    context.log.warn(`${program} gave no login for ${host}, so none is used. ${result.stderr}`.trim())
  }
  if (!reply?.Secret) return undefined
  const secret = protect(reply.Secret)
  return reply.Username === '<token>' ? { identityToken: secret } : { username: reply.Username, password: secret }
}

function entryFor<T>(host: string, table: Record<string, T> | null | undefined): T | undefined {
  const found = Object.entries(table ?? {}).find(([key]) => canonicalHost(key) === host)
  return found?.[1]
}

function storedLogin({ auths }: DockerConfig, host: string): Login | undefined {
  const entry = entryFor(host, auths) ?? {}
  if (entry.identitytoken) return { identityToken: protect(entry.identitytoken) }
  let { username, password } = entry
  const decoded = Buffer.from(protect(entry.auth ?? ''), 'base64').toString()
  const colon = decoded.indexOf(':')
  if (colon >= 0) {
    username = decoded.slice(0, colon)
    password = decoded.slice(colon + 1)
  }
  return username && password ? { username, password: protect(password) } : undefined
}

/** What `docker login` or a credential helper holds for a registry host. */
export async function dockerLogin(context: Context, host: string): Promise<Login | undefined> {
  const config = await readDockerConfig(dockerConfigFolder(context))
  const helper = entryFor(host, config.credHelpers) ?? config.credsStore
  const fromHelper = helper ? await helperLogin(context, helper, host) : undefined
  return fromHelper ?? storedLogin(config, host)
}

/** What DOCKER_AUTH_CONFIG holds for a registry host. */
export function authConfigLogin(env: Env, host: string): Login | undefined {
  return storedLogin(authConfigOf(env), host)
}
