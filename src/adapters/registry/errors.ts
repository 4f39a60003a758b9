import * as z from 'zod'
import { ChainbakeError } from '../../core/errors.js'
import { type Reply, transientError } from '../../core/http.js'
import { parseJson } from '../../core/json.js'

/** A 401 or 403. Many registries answer so for a repository that does not exist, which only a publisher can tell. */
export class AccessDenied extends ChainbakeError {}

const errorsSchema = z.object({ errors: z.array(z.object({ code: z.string(), message: z.string().optional() })) })

/** `HTTP 403 (DENIED: …)` */
export function describeReply({ status, body }: Reply): string {
  const [first] = parseJson(body, errorsSchema)?.errors ?? []
  const detail = first && [first.code, first.message].filter(Boolean).join(': ').replace(/\s+/g, ' ').slice(0, 300)
  return `HTTP ${status}${detail ? ` (${detail})` : ''}`
}

export function isDenial({ status }: Pick<Reply, 'status'>): boolean {
  return status === 401 || status === 403
}

const ACCESS_HINTS: Record<string, string> = {
  'ghcr.io':
    'a workflow needs "packages: write", and a package that it did not create must list its repository under "Manage Actions access"',
  'docker.io': 'the token needs Read & Write, and a name is docker.io/NAMESPACE/IMAGE and no deeper',
  'quay.io': 'a robot account needs write permission on each repository, or the role Creator',
}

/** What to check when a registry refuses a login that it was given. */
export function accessAdvice(host: string): string {
  const hint = ACCESS_HINTS[host] ?? 'some registries need the repository or project made first'
  return `check the name, and that the login for ${host} is valid and has this right; ${hint}`
}

/** `what` completes "cannot …". */
export function replyError(what: string, reply: Reply): ChainbakeError {
  const message = `cannot ${what}: ${reply.url.host} answered ${describeReply(reply)}`
  const advice = reply.status === 429 ? 'its rate limit is spent, so log in or try later' : 'try again later'
  return transientError('registry', `${message}; ${advice}`, reply) ?? new ChainbakeError('registry', message)
}
