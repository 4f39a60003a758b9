import { setTimeout as sleep } from 'node:timers/promises'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { networkTimeoutMs } from '../../core/retry.js'
import { formatReference, type Reference } from '../registry/reference.js'
import type { JobClaims, Predicate } from './github.js'

/** Enough time for the library's own retries of Fulcio and then of Rekor. */
const TIMEOUTS_PER_SIGNATURE = 4

/** The library cannot be cancelled, and has no time limit while it waits for an identity token. */
function withinLimit<T>(context: Context, work: Promise<T>): Promise<T> {
  const limitMs = networkTimeoutMs(context.env) * TIMEOUTS_PER_SIGNATURE
  const done = new AbortController()
  const timeout = async () => {
    await sleep(limitMs, undefined, { signal: AbortSignal.any([context.signal, done.signal]) })
    throw new ChainbakeError('other', `signing took more than ${limitMs / 1000} s`)
  }
  return Promise.race([work, timeout()]).finally(() => done.abort())
}

/** Asks Sigstore to sign a statement about one digest, under its name in each repository, and gives the bundle. */
export async function signStatement(
  context: Context,
  claims: JobClaims,
  { repositories, digest, predicate }: { repositories: Reference[]; digest: string; predicate: Predicate },
): Promise<{ mediaType: string }> {
  const { attest } = await import('@actions/attest')
  context.signal.throwIfAborted()
  const [algorithm = '', hex = ''] = digest.split(':')
  const signing = attest({
    subjects: repositories.map((repository) => ({ name: formatReference(repository), digest: { [algorithm]: hex } })),
    predicateType: predicate.type,
    predicate: predicate.content,
    // By default the library reads the event's payload, which does not always describe the repository.
    sigstore: claims.repository_visibility === 'public' ? 'public-good' : 'github',
    // Its own call to store the bundle has no time limit.
    skipWrite: true,
    token: '',
  }).catch((error) => {
    // For a network fault, its message says only which step failed.
    const cause = error instanceof Error && error.cause ? messageOf(error.cause) : ''
    const message = messageOf(error)
    throw new ChainbakeError('other', message.includes(cause) ? message : `${message}: ${cause}`)
  })
  return (await withinLimit(context, signing)).bundle
}
