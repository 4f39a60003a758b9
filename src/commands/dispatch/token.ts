import { gitCredentials, githubServer } from '../../adapters/git/credentials.js'
import type { Env } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { protect } from '../../core/secrets.js'

/** The token that starts a run, and the variable that holds it. A token for source is used only without GH_TOKEN. */
export function dispatchToken(env: Env): { token: string; variable: string } {
  const own = env.GH_TOKEN?.trim()
  if (own) return { token: protect(own), variable: 'GH_TOKEN' }
  const token = gitCredentials(env, githubServer(env))?.password
  if (!token) {
    throw new ChainbakeError('usage', 'starting a run needs a token that may write Actions; put it in GH_TOKEN')
  }
  const variable = ['GH_PAT', 'GITHUB_TOKEN'].find((name) => env[name]?.trim() === token)
  return { token, variable: variable ?? 'CHAINBAKE_GIT_AUTH' }
}
