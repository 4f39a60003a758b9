import { githubServer } from '../../adapters/git/credentials.js'
import type { Context, Env } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import type { Config } from '../../model/config/schema.js'
import type { Plan } from '../../model/formats/plan.js'
import { makePlan } from '../../pipeline/plan/plan.js'
import type { PlanRequest } from '../../pipeline/plan/request.js'
import { announcePlan } from '../../pipeline/report/report.js'
import { warnOfInactivity } from './inactivity.js'

/** The request's, else the config's, else GHCR under the repository's owner. */
export function registriesFor(env: Env, config: Config, { registries, dryRun }: PlanRequest): string[] {
  if (registries.length > 0 || config.registries.length > 0) return registries
  const owner = env.GITHUB_REPOSITORY_OWNER
  // Another server's token is not valid at ghcr.io, and must not be sent there.
  if (owner && githubServer(env) === 'https://github.com') return [`ghcr.io/${owner.toLowerCase()}`]
  if (dryRun) return []
  throw new ChainbakeError(
    'usage',
    'there is no registry to publish to; set the registry input, or registries in the config',
  )
}

export async function planRun(context: Context, config: Config, request: PlanRequest): Promise<Plan> {
  await warnOfInactivity(context, config, request.stateFolder)
  const registries = registriesFor(context.env, config, request)
  const plan = await makePlan(context, config, { ...request, registries })
  await announcePlan(context, { config, plan })
  return plan
}
