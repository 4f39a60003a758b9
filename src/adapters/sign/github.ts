import * as z from 'zod'
import type { Context, Env } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { request } from '../../core/http.js'
import { parseJson } from '../../core/json.js'
import { protect } from '../../core/secrets.js'
import { githubServer } from '../git/credentials.js'

export const SLSA_PROVENANCE = 'https://slsa.dev/provenance/v1'

/** GitHub stores no attestations for this repository, such as a private one without Enterprise Cloud. */
export class SigningUnavailable extends ChainbakeError {}

export interface Predicate {
  type: string
  content: object
}

const claimsSchema = z.object({
  ref: z.string(),
  sha: z.string(),
  repository: z.string(),
  repository_visibility: z.string().optional(),
  repository_id: z.string(),
  repository_owner_id: z.string(),
  event_name: z.string(),
  runner_environment: z.string(),
  workflow_ref: z.string(),
  job_workflow_ref: z.string(),
  run_id: z.string(),
  run_attempt: z.string(),
})

export type JobClaims = z.infer<typeof claimsSchema>

/** Not GH_PAT, which is for reading sources and rarely has permission for attestations. */
export const apiToken = (env: Env) => protect(env.GITHUB_TOKEN || env.GH_TOKEN || '')

/** Why this job cannot sign, if that is known without trying. */
export function signingObstacle(env: Env): string | undefined {
  if (env.GITHUB_ACTIONS !== 'true') return 'keyless signing needs GitHub Actions'
  if (!/^https:\/\/(github\.com|[a-z0-9-]+\.ghe\.com)$/.test(githubServer(env))) {
    return 'GitHub Enterprise Server has no attestation service'
  }
  if (!env.ACTIONS_ID_TOKEN_REQUEST_URL || !env.ACTIONS_ID_TOKEN_REQUEST_TOKEN) {
    return 'the job lacks the permission "id-token: write"'
  }
  return apiToken(env) ? undefined : 'GITHUB_TOKEN is not set'
}

/** What GitHub says of this job, and so what its certificate will say. */
export async function jobClaims(context: Context): Promise<JobClaims> {
  const url = new URL(context.env.ACTIONS_ID_TOKEN_REQUEST_URL ?? '')
  // Only its claims are wanted, so the token is one that no service accepts.
  url.searchParams.set('audience', 'nobody')
  const headers = { authorization: `Bearer ${protect(context.env.ACTIONS_ID_TOKEN_REQUEST_TOKEN ?? '')}` }
  const reply = await request(context, url, { kind: 'other', headers })
  const token = protect(parseJson(reply.body, z.object({ value: z.string() }))?.value ?? '')
  const [, payload = ''] = token.split('.')
  const claims = parseJson(Buffer.from(payload, 'base64url'), claimsSchema)
  if (!claims) throw new ChainbakeError('other', `GitHub gave the job no identity token (HTTP ${reply.status})`)
  return claims
}

/**
 * SLSA provenance of GitHub's workflow build type. @actions/attest can make the same, but it prints the identity token
 * to stdout for the runner to mask, and stdout is where the CLI's JSON goes.
 */
export function workflowProvenance(env: Env, claims: JobClaims): Predicate {
  const server = githubServer(env)
  const { ref, event_name, repository_id, repository_owner_id, runner_environment } = claims
  const repository = `${server}/${claims.repository}`
  const path = claims.workflow_ref.slice(claims.repository.length + 1).replace(/@.*/s, '')
  const buildDefinition = {
    buildType: 'https://actions.github.io/buildtypes/workflow/v1',
    externalParameters: { workflow: { ref, repository, path } },
    internalParameters: { github: { event_name, repository_id, repository_owner_id, runner_environment } },
    resolvedDependencies: [{ uri: `git+${repository}@${ref}`, digest: { gitCommit: claims.sha } }],
  }
  const runDetails = {
    builder: { id: `${server}/${claims.job_workflow_ref}` },
    metadata: { invocationId: `${repository}/actions/runs/${claims.run_id}/attempts/${claims.run_attempt}` },
  }
  return { type: SLSA_PROVENANCE, content: { buildDefinition, runDetails } }
}

/** Stores a bundle where `gh attestation verify` looks for it, and gives the URL of its page. */
export async function storeAttestation(context: Context, bundle: object): Promise<string> {
  const { env } = context
  const url = `${env.GITHUB_API_URL || 'https://api.github.com'}/repos/${env.GITHUB_REPOSITORY}/attestations`
  const headers = {
    accept: 'application/vnd.github+json',
    authorization: `Bearer ${apiToken(env)}`,
    'content-type': 'application/json',
  }
  const reply = await request(context, url, {
    kind: 'other',
    method: 'POST',
    headers,
    body: JSON.stringify({ bundle }),
  })
  const answer = parseJson(reply.body, z.object({ id: z.number().optional(), message: z.string().optional() }))
  if (reply.status === 201) return `${githubServer(env)}/${env.GITHUB_REPOSITORY}/attestations/${answer?.id ?? ''}`
  const detail = answer?.message ? `: ${answer.message.slice(0, 300)}` : ''
  const message = `GitHub did not store the attestation (HTTP ${reply.status}${detail})`
  if (/feature not available/i.test(detail)) throw new SigningUnavailable('other', message)
  const isDenied = [401, 403, 404].includes(reply.status)
  throw new ChainbakeError(
    'other',
    isDenied ? `${message}; the job needs the permission "attestations: write"` : message,
  )
}
