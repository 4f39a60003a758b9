import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { githubServer } from '../git/credentials.js'
import { githubClient, githubError, statusOf } from './client.js'
import { parseRepository } from './repository.js'

const PAGE_SIZE = 100
/** GitHub refuses to list more than 1,000 releases. */
const MAX_PAGES = 10
const ADVICE: Record<number, string> = {
  401: 'check the token in GH_PAT, GH_TOKEN or GITHUB_TOKEN',
  403: 'the token needs to read the contents of that repository',
  404: 'check the URL; a private repository needs a token in GH_PAT',
}

const pageSchema = z.array(z.object({ tag_name: z.string(), draft: z.boolean() }))

/** The tags that have a published release. The pre-release mark is not read: some chains set it on every release. */
export async function releasedTags(context: Context, url: string): Promise<Set<string>> {
  const { host, owner, repo } = parseRepository(url) ?? {}
  const ownHost = new URL(githubServer(context.env)).hostname
  if (!owner || !repo || (host !== ownHost && host !== 'github.com')) {
    const fix = 'use "tags", or set GITHUB_SERVER_URL for GitHub Enterprise Server'
    throw new ChainbakeError('recipe', `releases.source is "github", but ${url} is not a repository on GitHub; ${fix}`)
  }
  // On an Enterprise Server, its address and tokens do not apply to github.com.
  const unset = ['GITHUB_SERVER_URL', 'GITHUB_API_URL', 'GITHUB_TOKEN', 'GH_TOKEN', 'GH_PAT'].map((name) => [name, ''])
  const env = host === ownHost ? context.env : { ...context.env, ...Object.fromEntries(unset) }
  const client = githubClient({ ...context, env }, 'source')

  const task = `list the releases of ${url}`
  const tags = new Set<string>()
  // The order of the list is not documented, so every page is read.
  for (let page = 1; page <= MAX_PAGES; page++) {
    const reply = await client.rest.repos.listReleases({ owner, repo, page, per_page: PAGE_SIZE }).catch((error) => {
      throw githubError('source', task, error, ADVICE[statusOf(error) ?? 0])
    })
    const releases = pageSchema.safeParse(reply.data).data
    if (!releases) throw new ChainbakeError('source', `cannot ${task}: the reply is not a list of releases`)
    for (const { tag_name, draft } of releases) {
      if (!draft) tags.add(tag_name)
    }
    if (!reply.headers.link?.includes('rel="next"')) return tags
  }
  context.log.warn(`${url} has over 1,000 releases and GitHub lists no more; set releases.source = "tags" to see all`)
  return tags
}
