import { readFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { ChainbakeError, codeOf, messageOf } from '../../core/errors.js'
import { parseJson } from '../../core/json.js'
import { run } from '../../core/process.js'
import { networkTimeoutMs } from '../../core/retry.js'
import { protect } from '../../core/secrets.js'
import type { Credentials } from './credentials.js'
import { canonicalHost, DOCKER_HUB } from './reference.js'

/** An identity token is an OAuth refresh token, as `az acr login` leaves. */
export type Login = Credentials | { identityToken: string }

export const DOCKER_HUB_KEY = 'https://index.docker.io/v1/'

const text = z.string().optional()
const dockerConfigSchema = z.object({
  auths: z.record(z.string(), z.object({ auth: text, username: text, password: text, identitytoken: text })).nullish(),
  credHelpers: z.record(z.string(), z.string()).nullish(),
  credsStore: text,
})
const helperReplySchema = z.object({ Username: z.string(), Secret: z.string() })

/** Undefined for an environment with no home. */
export function dockerConfigFolder({ env, cwd }: Context): string | undefined {
  const home = env.HOME || env.USERPROFILE
  const folder = env.DOCKER_CONFIG || (home && join(home, '.docker'))
  return folder ? resolve(cwd, folder) : undefined
}

async function readDockerConfig(context: Context): Promise<z.infer<typeof dockerConfigSchema>> {
  const folder = dockerConfigFolder(context)
  if (!folder) return {}
  const path = join(folder, 'config.json')
  const content = await readFile(path, 'utf8').catch((error) => {
    if (codeOf(error) === 'ENOENT') return ''
    throw new ChainbakeError('machine', `cannot read Docker's logins: ${messageOf(error)}`)
  })
  // A JSON error would quote the file, and with it a password.
  const config = parseJson(content.trim() || '{}', dockerConfigSchema)
  if (!config) throw new ChainbakeError('machine', `${path} is not a valid Docker config; repair or remove it`)
  return config
}

async function helperLogin(context: Context, helper: string, host: string): Promise<Login | undefined> {
  const program = `docker-credential-${helper}`
  const input = host === DOCKER_HUB ? DOCKER_HUB_KEY : host
  const result = await run(context, program, ['get'], { input, timeoutMs: networkTimeoutMs(context.env) }).catch(
    (error) => {
      context.signal.throwIfAborted()
      return { code: 1, stdout: '', stderr: messageOf(error) }
    },
  )
  const reply = result.code === 0 ? parseJson(result.stdout, helperReplySchema) : undefined
  if (!reply && !/credentials not found/i.test(result.stdout + result.stderr)) {
    // A public image needs no login, so a broken helper is not yet a failure.
    context.log.warn(`${program} gave no login for ${host}, so none is used. ${result.stderr}`.trim())
  }
  if (!reply?.Secret) return undefined
  const secret = protect(reply.Secret)
  return reply.Username === '<token>' ? { identityToken: secret } : { username: reply.Username, password: secret }
}

/** What `docker login` or a credential helper holds for a registry host. */
export async function dockerLogin(context: Context, host: string): Promise<Login | undefined> {
  const config = await readDockerConfig(context)
  const forHost = <T>(table?: Record<string, T> | null) =>
    Object.entries(table ?? {}).find(([key]) => canonicalHost(key) === host)?.[1]
  const helper = forHost(config.credHelpers) ?? config.credsStore
  const helped = helper ? await helperLogin(context, helper, host) : undefined
  if (helped) return helped

  const entry = forHost(config.auths) ?? {}
  if (entry.identitytoken) return { identityToken: protect(entry.identitytoken) }
  const decoded = Buffer.from(protect(entry.auth ?? ''), 'base64').toString()
  const [, username = entry.username, password = entry.password] = /^([^:]*):(.*)$/s.exec(decoded) ?? []
  return username && password ? { username, password: protect(password) } : undefined
}
