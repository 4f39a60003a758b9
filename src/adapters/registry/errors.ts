import * as z from 'zod'
import { ChainbakeError } from '../../core/errors.js'
import { type Reply, transientError } from '../../core/http.js'
import { parseJson } from '../../core/json.js'

/** A 401 or 403. Many registries also give these for a repository that does not exist. */
export class AccessDenied extends ChainbakeError {}

const MAX_DETAIL_LENGTH = 300

const errorsSchema = z.object({ errors: z.array(z.object({ code: z.string(), message: z.string().optional() })) })

/** `HTTP 403 (DENIED: …)` */
export function describeReply({ status, body }: Reply): string {
  const [first] = parseJson(body, errorsSchema)?.errors ?? []
  if (!first) return `HTTP ${status}`
  const detail = first.message ? `${first.code}: ${first.message}` : first.code
  const oneLine = detail.replace(/\s+/g, ' ')
  return `HTTP ${status} (${oneLine.slice(0, MAX_DETAIL_LENGTH)})`
}

export function isDenial({ status }: Pick<Reply, 'status'>): boolean {
  return status === 401 || status === 403
}

const ACCESS_HINTS: Record<string, string> = {
  'ghcr.io':
    'a workflow needs "packages: write", and a package that it did not create must list its repository under "Manage Actions access"',
  'docker.io': 'the token needs Read & Write, and a name must be docker.io/NAMESPACE/IMAGE, with no more parts',
  'quay.io': 'a robot account needs write permission on each repository, or the role Creator',
}

/** What to check when a registry refuses a login that it was given. */
export function accessAdvice(host: string): string {
  const hint = ACCESS_HINTS[host] ?? 'in some registries you must create the repository or project first'
  return `check the name, and that the login for ${host} is valid and has this permission; ${hint}`
}

/** `what` completes "cannot …". */
export function replyError(what: string, reply: Reply): ChainbakeError {
  const message = `cannot ${what}: ${reply.url.host} answered ${describeReply(reply)}`
  const advice = reply.status === 429 ? 'its rate limit is reached, so log in or try later' : 'try again later'
  return transientError('registry', `${message}; ${advice}`, reply) ?? new ChainbakeError('registry', message)
}
