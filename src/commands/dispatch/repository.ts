import { githubServer } from '../../adapters/git/credentials.js'
import { parseRepository, type Repository } from '../../adapters/github/repository.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { run } from '../../core/process.js'

async function originUrl(context: Context): Promise<string> {
  const { stdout } = await run(context, 'git', ['config', '--get', 'remote.origin.url'])
  return stdout
}

/** The repository whose workflow is to run: the one given, else the working folder's `origin`. */
export async function repositoryOf(context: Context, given?: string): Promise<Repository> {
  const text = given ?? (await originUrl(context))
  const server = new URL(githubServer(context.env)).hostname
  const found = parseRepository(text)
  if (found && (found.host ?? server) === server) return { owner: found.owner, repo: found.repo }
  // An address may hold a token, so it is not quoted.
  const cause = given === undefined ? 'this folder has no "origin" remote' : '--repository is not a repository'
  throw new ChainbakeError('usage', `${cause} on ${server}; give --repository OWNER/REPO`)
}
