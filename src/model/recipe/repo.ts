import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import { resolve } from 'node:path'
import { ChainbakeError } from '../../core/errors.js'

/** These serve a repository with or without `.git`. Another server may know it by one name only. */
export const FORGES = ['github.com', 'gitlab.com', 'bitbucket.org', 'codeberg.org']
const SCHEMES = ['https:', 'http:', 'ssh:', 'git:', 'file:']
const SCHEME = /^\w[\w+]*:\/\//
const LOGIN_FIRST = /^[^/:]*:[^/]*@/
/** Starts with `.`, `..`, `~` or `/`. */
const FOLDER_PATH = /^(\.{1,2}|~)(\/|$)|^\//
const OWNER_AND_NAME = /^\w[\w.-]*\/[\w.-]+$/
const HOST_FIRST = /^([\w-]+(\.[\w-]+)+|localhost)(:\d+)?\//
const SCP_STYLE = /^(\w[\w.-]*@)?(\w[\w.-]+):([^:\s-][^:\s]*)$/

export interface Repo {
  kind: 'git' | 'folder'
  location: string
}

/** One spelling for each repository. A relative folder is taken from `baseDir`. */
export function normaliseRepo(text: string, baseDir: string): Repo {
  const repo = text.trim()
  if (LOGIN_FIRST.test(repo.replace(SCHEME, ''))) {
    throw usageError('the URL contains a password; remove it, and set GH_PAT or CHAINBAKE_GIT_AUTH instead')
  }
  if (SCHEME.test(repo)) return { kind: 'git', location: normaliseUrl(repo) }
  if (HOST_FIRST.test(repo)) return { kind: 'git', location: normaliseUrl(`https://${repo}`) }

  const [, user = '', host, path = ''] = SCP_STYLE.exec(repo) ?? []
  if (host) return { kind: 'git', location: `${user}${host.toLowerCase()}:${tidyPath(host.toLowerCase(), path)}` }

  const folder = resolve(baseDir, repo.replace(/^~(?=\/|$)/, homedir()))
  if (FOLDER_PATH.test(repo) || (repo && existsSync(folder))) return { kind: 'folder', location: folder }
  const example = OWNER_AND_NAME.test(repo) ? repo : 'OWNER/NAME'
  throw usageError(`expected a git URL such as https://github.com/${example}, or a folder that starts with ./ or /`)
}

function usageError(message: string): ChainbakeError {
  return new ChainbakeError('usage', message)
}

function normaliseUrl(text: string): string {
  const url = /\p{Cc}/u.test(text) ? null : URL.parse(text.replace(/^git\+/, ''))
  if (!url || url.hostname.startsWith('-')) throw usageError('this is not a valid URL; copy the one that git clones')
  if (!SCHEMES.includes(url.protocol)) {
    throw usageError(`git cannot fetch ${url.protocol}// here; use https, ssh, git or file`)
  }
  if (url.search || url.hash) throw usageError('a repository URL has no "?" or "#" part; choose a version with --ref')
  const host = url.host.toLowerCase().replace(/^www\.(?=github\.com$)/, '')
  // Over HTTP the user's name is a credential, and sometimes the token itself.
  const user = url.protocol === 'ssh:' && url.username ? `${url.username}@` : ''
  const path = tidyPath(host, url.pathname)
  if (url.protocol !== 'file:' && path === '') throw usageError('the URL names no repository; add its path')
  const page = host === 'github.com' ? /^(\/[^/]+\/[^/]+)\/./.exec(path)?.[1] : undefined
  if (page) {
    throw usageError(`this is a page of the repository; write https://${host}${page} and choose a version with --ref`)
  }
  return `${url.protocol}//${user}${host}${path}`
}

function tidyPath(host: string, path: string): string {
  const trimmed = path.replace(/\/+$/, '')
  return FORGES.includes(host) ? trimmed.replace(/\.git$/, '') : trimmed
}
