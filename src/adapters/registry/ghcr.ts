import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { request } from '../../core/http.js'
import { parseJson } from '../../core/json.js'
import { loginFor } from './login.js'
import { canonicalHost, GHCR, type Reference } from './reference.js'

const VERSIONS_PER_PAGE = 100
const MAX_VERSION_PAGES = 20

/** The name of a container's version is its digest. */
const versionsSchema = z.array(z.object({ id: z.int(), name: z.string() }))

/** The API of an Enterprise Server does not know ghcr.io, and must not get its token. */
function apiUrl({ env }: Context): string {
  const isGithubCom = canonicalHost(env.GITHUB_SERVER_URL || 'github.com') === 'github.com'
  return (isGithubCom && env.GITHUB_API_URL) || 'https://api.github.com'
}

/** How to ask about a package with the registry's login. Its owner is an organisation or a user, so it has two URLs. */
async function packageApi(context: Context, repository: string) {
  const login = await loginFor(context, GHCR)
  if (!login || !('password' in login)) return undefined
  const [owner, ...rest] = repository.split('/')
  const name = encodeURIComponent(rest.join('/'))
  const headers = { accept: 'application/vnd.github+json', authorization: `Bearer ${login.password}` }
  return {
    urls: ['orgs', 'users'].map((kind) => `${apiUrl(context)}/${kind}/${owner}/packages/container/${name}`),
    options: { kind: 'registry', headers } as const,
  }
}

/**
 * GHCR may deny a read of a package that does not exist yet, and it also denies reads during faults. GitHub's API tells
 * the two apart. True only if the API accepts the registry's login and does not find the package.
 */
export async function isMissingFromGhcr(context: Context, { host, repository }: Reference): Promise<boolean> {
  if (host !== GHCR) return false
  const api = await packageApi(context, repository)
  if (!api) return false
  try {
    for (const url of api.urls) {
      const reply = await request(context, url, api.options)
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

/** GHCR's registry API cannot delete. GitHub's API can, by the id of the package's version. */
export async function deleteFromGhcr(context: Context, { repository, digest }: Reference): Promise<void> {
  const refusal = (cause: string) =>
    new ChainbakeError(
      'registry',
      `cannot delete ${GHCR}/${repository}@${digest}: ${cause}; ` +
        'a workflow needs the Admin role under "Manage Actions access", and a token needs delete:packages',
    )
  const api = await packageApi(context, repository)
  if (!api) throw refusal('there is no login')

  for (const url of api.urls) {
    for (let page = 1; page <= MAX_VERSION_PAGES; page++) {
      const listing = await request(context, `${url}/versions?per_page=${VERSIONS_PER_PAGE}&page=${page}`, api.options)
      if (listing.status === 404) break
      const versions = parseJson(listing.body, versionsSchema)
      if (!versions) throw refusal(`GitHub answered HTTP ${listing.status}`)
      const version = versions.find(({ name }) => name === digest)
      if (version) {
        const { status } = await request(context, `${url}/versions/${version.id}`, { ...api.options, method: 'DELETE' })
        if (status !== 204) throw refusal(`GitHub answered HTTP ${status}`)
        return
      }
      if (versions.length < VERSIONS_PER_PAGE) break
    }
  }
  throw refusal('GitHub does not list it')
}
