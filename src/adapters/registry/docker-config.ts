import { readFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import * as z from 'zod'
import type { Context, Env } from '../../core/context.js'
import { ChainbakeError, codeOf, messageOf } from '../../core/errors.js'
import { parseJson } from '../../core/json.js'
import { DOCKER_HUB } from './reference.js'

const text = z.string().optional()
const authSchema = z.looseObject({ auth: text, username: text, password: text, identitytoken: text })

// Loose, so that a copy of the config keeps the settings that we do not read.
const dockerConfigSchema = z.looseObject({
  auths: z.record(z.string(), authSchema).nullish(),
  credHelpers: z.record(z.string(), z.string()).nullish(),
  credsStore: text,
})
export type DockerConfig = z.infer<typeof dockerConfigSchema>

/** The name under which Docker keeps the login of a registry host. */
export function dockerLoginKey(host: string): string {
  return host === DOCKER_HUB ? 'https://index.docker.io/v1/' : host
}

/** Undefined for an environment with no home. */
export function dockerConfigFolder({ env, cwd }: Context): string | undefined {
  if (env.DOCKER_CONFIG) return resolve(cwd, env.DOCKER_CONFIG)
  const home = env.HOME || env.USERPROFILE
  return home ? resolve(cwd, home, '.docker') : undefined
}

/** Reads `config.json` in this folder. A missing file is an empty config. */
export async function readDockerConfig(folder: string | undefined): Promise<DockerConfig> {
  if (!folder) return {}
  const path = join(folder, 'config.json')
  const content = await readFile(path, 'utf8').catch((error) => {
    if (codeOf(error) === 'ENOENT') return ''
    throw new ChainbakeError('machine', `cannot read Docker's config ${path}: ${messageOf(error)}`)
  })
  // A JSON error would quote the file, and with it a password.
  const config = parseJson(content.trim() || '{}', dockerConfigSchema)
  if (!config) throw new ChainbakeError('machine', `${path} is not a valid Docker config; fix or remove it`)
  return config
}

/** The logins in DOCKER_AUTH_CONFIG. Docker ignores a value that it cannot read, and so does this. */
export function authConfigOf(env: Env): DockerConfig {
  return parseJson(env.DOCKER_AUTH_CONFIG ?? '', dockerConfigSchema) ?? {}
}
