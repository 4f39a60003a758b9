/** Each protocol has its own code for each of these. */
export type RefusalReason =
  'invalid' | 'unauthenticated' | 'unknown' | 'duplicate' | 'finished' | 'too-large' | 'unavailable'

/** A request that the daemon does not carry out. The message goes to the client. */
export class RequestRefusal extends Error {
  readonly reason: RefusalReason
  /** The job that is in the way. */
  readonly jobId?: string

  constructor(reason: RefusalReason, message: string, jobId?: string) {
    super(message)
    this.reason = reason
    this.jobId = jobId
  }
}
