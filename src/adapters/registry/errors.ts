import * as z from 'zod'
import { ChainbakeError } from '../../core/errors.js'
import { type Reply, transientError } from '../../core/http.js'
import { parseJson } from '../../core/json.js'
import { TransientError } from '../../core/retry.js'
import { mentionsRateLimit } from './temporary-denials.js'

/** A 401 or 403. Many registries also give these for a repository that does not exist. */
export class AccessDenied extends ChainbakeError {
  /** A 403 to a write, with no reason given. The same write may succeed later. */
  mayBeTemporary = false
}

/** A 403 that is a rate limit and names no time to wait. It says nothing about permissions. */
export class RateLimited extends ChainbakeError {}

/** The registry does not find a blob that was just uploaded. */
export class BlobUnknown extends TransientError {}

const MAX_DETAIL_LENGTH = 300

const errorsSchema = z.object({ errors: z.array(z.object({ code: z.string(), message: z.string().optional() })) })

const BLOB_UNKNOWN_CODES = ['BLOB_UNKNOWN', 'MANIFEST_BLOB_UNKNOWN', 'BLOB_UPLOAD_UNKNOWN']
const ECR_HOST = /\.dkr[.-]ecr[.-]/

/** The first error in a reply's body, if it has one in the format of the specification. */
export function reasonOf({ body }: Reply): { code: string; message?: string } | undefined {
  return parseJson(body, errorsSchema)?.errors[0]
}

/** `HTTP 403 (DENIED: …)` */
export function describeReply(reply: Reply): string {
  const { status } = reply
  const first = reasonOf(reply)
  if (!first) return `HTTP ${status}`
  const detail = first.message ? `${first.code}: ${first.message}` : first.code
  const oneLine = detail.replace(/\s+/g, ' ')
  return `HTTP ${status} (${oneLine.slice(0, MAX_DETAIL_LENGTH)})`
}

/** GitHub's secondary rate limit is a 403 that names a pause, or says so in its body. */
export function isRateLimit({ status, headers, body }: Reply): boolean {
  return status === 403 && (headers['retry-after'] !== undefined || mentionsRateLimit(body.toString()))
}

export function isDenial(reply: Reply): boolean {
  return reply.status === 401 || (reply.status === 403 && !isRateLimit(reply))
}

const ACCESS_HINTS: Record<string, string> = {
  'ghcr.io':
    'a workflow needs "packages: write", and a package that it did not create must list its repository under "Manage Actions access"',
  'docker.io': 'the token needs Read & Write, and a name must be docker.io/NAMESPACE/IMAGE, with no more parts',
  'quay.io': 'a robot account needs write permission on each repository, or the role Creator',
}

function accessHint(host: string): string {
  if (ECR_HOST.test(host)) {
    return "besides ECR's push policy, chainbake needs ecr:BatchGetImage, ecr:GetDownloadUrlForLayer and ecr:ListImages"
  }
  return ACCESS_HINTS[host] ?? 'in some registries you must create the repository or project first'
}

/** What to check when a registry refuses a login that it was given. */
export function accessAdvice(host: string): string {
  return `check the name, and that the login for ${host} is valid and has this permission; ${accessHint(host)}`
}

/** `what` completes "cannot …". */
export function replyError(what: string, reply: Reply): ChainbakeError {
  const message = `cannot ${what}: ${reply.url.host} answered ${describeReply(reply)}`
  if (BLOB_UNKNOWN_CODES.includes(reasonOf(reply)?.code ?? '')) return new BlobUnknown('registry', message)
  let advice = 'try again later'
  if (reply.status === 429) advice = 'its rate limit is reached, so log in or try later'
  if (isRateLimit(reply)) advice = 'its rate limit is reached, so try again later'
  const temporary = transientError('registry', `${message}; ${advice}`, reply)
  if (temporary) return temporary
  if (isRateLimit(reply)) return new RateLimited('registry', `${message}; ${advice}`)
  return new ChainbakeError('registry', message)
}
