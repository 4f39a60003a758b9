import { stat } from 'node:fs/promises'
import { join } from 'node:path'
import { parse } from 'dotenv'
import { tryGit } from '../../adapters/git/run.js'
import type { Context, Env } from '../../core/context.js'
import { kindOf, messageOf } from '../../core/errors.js'
import { closest } from '../../core/suggest.js'
import { readTextFile } from '../../core/text-file.js'
import { CHANNEL_SECRET_NAMES } from '../../pipeline/report/channels/all.js'

const FILE = '.env'
const MAX_BYTES = 1024 * 1024

/** Logins and tokens only: nothing here runs a program, or sends one of the others to a different host. */
export const DOTENV_NAMES = [
  'CHAINBAKE_API_TOKEN',
  'CHAINBAKE_GIT_AUTH',
  'CHAINBAKE_PUSHGATEWAY_AUTH',
  'CHAINBAKE_REGISTRY_AUTH',
  'CHAINBAKE_SSH_KEY',
  'CHAINBAKE_SSH_KNOWN_HOSTS',
  'DOCKERHUB_TOKEN',
  'DOCKERHUB_USERNAME',
  'GH_PAT',
  'GH_TOKEN',
  'GH_USER',
  'GITHUB_ACTOR',
  'GITHUB_TOKEN',
  'GRPC_AUTH_TOKEN',
  'REGISTRY_PASSWORD',
  'REGISTRY_USER',
  ...CHANNEL_SECRET_NAMES,
]

/** Jenkins and Azure Pipelines do not always set CI. */
function isCi(env: Env): boolean {
  const values = [env.CI, env.GITHUB_ACTIONS, env.JENKINS_URL, env.TF_BUILD]
  return values.some((value) => value && !/^(0|false)$/i.test(value))
}

/** A file that came with the checkout, perhaps of a pull request, is not the user's. */
async function reasonNotToRead(context: Context): Promise<string | undefined> {
  if (isCi(context.env)) return "this is a CI run; use the CI system's secrets"
  // A file system may ignore case where git does not.
  const args = ['ls-files', '--', `:(icase)${FILE}`]
  const listed = await tryGit(context, args, { env: { GIT_LITERAL_PATHSPECS: '0' } }).catch((error) => {
    if (kindOf(error) !== 'machine') throw error
  })
  if (listed?.stdout) {
    return 'it is in git, where others can read and change it; run "git rm --cached .env" and ignore it'
  }
  if (!listed || listed.code === 0 || listed.stderr.includes('not a git repository')) return undefined
  return 'git cannot tell whether it is committed; see what "git status" says'
}

/** The rest of the file may be for another tool such as Compose, and a broken line may be a secret, so few names are shown. */
function mistakeIn(name: string, text: string): string | undefined {
  if (DOTENV_NAMES.includes(name)) {
    const isCut = new RegExp(`^\\s*(export\\s+)?${name}\\s*=[ \\t]*[^\\s"'\`#]+#`, 'm').test(text)
    return isCut ? `the value of ${name} ends at its "#"; put it in single quotes to keep the rest` : undefined
  }
  const likely = closest(name, DOTENV_NAMES)
  if (likely) return `${name} is not read; did you mean ${likely}?`
  return name.startsWith('CHAINBAKE_') ? `${name} is not a secret, so it is not read; export it instead` : undefined
}

/** The context's environment with the secrets of ./.env that it lacks. */
export async function withDotenv(context: Context): Promise<Env> {
  const { env, log } = context
  const path = join(context.cwd, FILE)
  // Python's virtual environments are often folders of this name.
  const stats = await stat(path).catch(() => undefined)
  if (!stats?.isFile()) return env
  const text = await readTextFile(path, { kind: 'usage', maxBytes: MAX_BYTES, shownAs: FILE }).catch((error) => {
    log.warn(`${messageOf(error)}. No secret is taken from it.`)
    return ''
  })
  const entries = Object.entries(parse(text)).filter(([name]) => env[name] === undefined)
  for (const [name] of entries) {
    const mistake = mistakeIn(name, text)
    if (mistake) log.warn(`${FILE}: ${mistake}`)
  }

  const secrets = entries.filter(([name]) => DOTENV_NAMES.includes(name))
  if (secrets.length === 0) return env
  const reason = await reasonNotToRead(context)
  if (reason) {
    log.warn(`${FILE} is not read: ${reason}`)
    return env
  }
  log.debug(`${FILE}: read ${secrets.map(([name]) => name).join(', ')}`)
  return { ...env, ...Object.fromEntries(secrets) }
}
