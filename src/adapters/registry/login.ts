import type { Context } from '../../core/context.js'
import { environmentCredentials } from './credentials.js'
import { authConfigLogin, dockerLogin, type Login } from './docker-login.js'

/** The login that the user chose for this host: from chainbake's variables, else from Docker's config. */
export async function ownLoginFor(context: Context, host: string): Promise<Login | undefined> {
  return environmentCredentials(context.env, host) ?? dockerLogin(context, host)
}

/** DOCKER_AUTH_CONFIG comes last: GitLab runners set it to pull the job's image, so it often cannot push. */
export async function loginFor(context: Context, host: string): Promise<Login | undefined> {
  return (await ownLoginFor(context, host)) ?? authConfigLogin(context.env, host)
}
