import { devNull } from 'node:os'
import pLimit from 'p-limit'
import type { Context } from '../../core/context.js'
import { remoteGit, tryGit } from './run.js'
import { listRefsOverHttp, MAX_REFS_BYTES, type Refs } from './smart-http.js'

export const TAGS = 'refs/tags/'
export const BRANCHES = 'refs/heads/'

/** An SSH server drops connections once ten are logging in. */
const CONCURRENT_GITS = 8
const PEELED = '^{}'
/** The config of a repository in the current folder does not apply to this URL. */
const OUTSIDE_ANY_REPOSITORY = { GIT_DIR: devNull }
const TRANSPORT_SETTINGS =
  '^(url\\..*\\.insteadof|protocol\\.(.*\\.)?allow|http\\.(.*\\.)?(proxy.*|ssl.*|pinnedpubkey|extraheader|cookiefile|curloptresolve|followredirects))$'
const TRANSPORT_VARIABLES = /^(GIT_SSL_\w+|GIT_ALLOW_PROTOCOL|ALL_PROXY)$/i

/** Lists the refs whose full names start with one of `prefixes`. */
export type RefLister = (url: string, prefixes: string[]) => Promise<Refs>

export async function listRefsWithGit(context: Context, url: string, prefixes: string[]): Promise<Refs> {
  // These flags make the server leave out the rest, such as a ref for every pull request.
  const narrowable = prefixes.every((prefix) => prefix === TAGS || prefix === BRANCHES)
  const flags = narrowable ? prefixes.map((prefix) => (prefix === TAGS ? '--tags' : '--heads')) : []
  const output = await remoteGit(context, ['ls-remote', ...flags, '--', url], {
    task: `list the refs of ${url}`,
    env: OUTSIDE_ANY_REPOSITORY,
    maxStdoutBytes: MAX_REFS_BYTES,
  })
  const refs: Refs = new Map()
  for (const line of output.split('\n')) {
    const [id = '', name = ''] = line.split('\t')
    // An annotated tag is followed by the commit that it names.
    if (prefixes.some((prefix) => name.startsWith(prefix))) refs.set(name.replace(PEELED, ''), id)
  }
  return refs
}

/** The prefixes of the URLs for which the user has special git settings. An empty prefix means all URLs. */
async function customisedUrls(context: Context): Promise<string[]> {
  if (Object.entries(context.env).some(([name, value]) => value && TRANSPORT_VARIABLES.test(name))) return ['']
  const args = ['config', '--null', '--get-regexp', TRANSPORT_SETTINGS]
  const { stdout } = await tryGit(context, args, { env: OUTSIDE_ANY_REPOSITORY })
  const settings = stdout.split('\0').filter(Boolean)
  return settings.map((setting) => (setting.startsWith('url.') ? setting.slice(setting.indexOf('\n') + 1) : ''))
}

/**
 * Starting git costs more than all the rest of an idle release check, so an HTTP server is first asked directly.
 * Unless that gives a complete list, git is asked too: it knows the user's credential helpers.
 */
export function refLister(context: Context): RefLister {
  const limit = pLimit(CONCURRENT_GITS)
  let customised: Promise<string[]> | undefined
  return async (url, prefixes) => {
    if (/^https?:\/\//.test(url)) {
      customised ??= customisedUrls(context)
      const customisedPrefixes = await customised
      if (!customisedPrefixes.some((prefix) => url.startsWith(prefix))) {
        const refs = await listRefsOverHttp(context, url, prefixes)
        if (refs && refs.size > 0) return refs
      }
    }
    return limit(listRefsWithGit, context, url, prefixes)
  }
}

/** The refs under a prefix, by their short names. */
export function refsUnder(refs: Refs, prefix: string): Refs {
  const under: Refs = new Map()
  for (const [name, commit] of refs) if (name.startsWith(prefix)) under.set(name.slice(prefix.length), commit)
  return under
}
