import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import { request } from '../../core/http.js'
import { loginFor } from './login.js'
import { canonicalHost, GHCR, type Reference } from './reference.js'

/** The API of an Enterprise Server does not know ghcr.io, and must not get its token. */
function apiUrl({ env }: Context): string {
  const isGithubCom = canonicalHost(env.GITHUB_SERVER_URL || 'github.com') === 'github.com'
  return (isGithubCom && env.GITHUB_API_URL) || 'https://api.github.com'
}

/**
 * GHCR may deny a read of a package that does not exist yet, and it also denies reads during faults. GitHub's API tells
 * the two apart. True only if the API accepts the registry's login and does not find the package.
 */
export async function isMissingFromGhcr(context: Context, { host, repository }: Reference): Promise<boolean> {
  if (host !== GHCR) return false
  const login = await loginFor(context, host)
  if (!login || !('password' in login)) return false
  const [owner, ...rest] = repository.split('/')
  const name = encodeURIComponent(rest.join('/'))
  const headers = { accept: 'application/vnd.github+json', authorization: `Bearer ${login.password}` }
  try {
    for (const ownerKind of ['orgs', 'users']) {
      const url = `${apiUrl(context)}/${ownerKind}/${owner}/packages/container/${name}`
      const reply = await request(context, url, { kind: 'registry', headers })
      if (reply.status !== 404) return false
    }
  } catch (error) {
    context.signal.throwIfAborted()
    context.log.debug(`could not ask GitHub about the package ${repository}: ${messageOf(error)}`)
    return false
  }
  context.log.info(`GitHub shows no package ${host}/${repository} to this login, so it counts as not published yet`)
  return true
}
