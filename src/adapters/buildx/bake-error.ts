import { ChainbakeError, type ErrorKind } from '../../core/errors.js'
import { looksTransient } from '../../core/retry.js'
import { accessAdvice } from '../registry/errors.js'
import { mentionsRateLimit, slowdownAfter, type TemporaryDenial } from '../registry/temporary-denials.js'
import type { BuildKitStep } from './progress.js'

type Phase = 'source' | 'download' | 'pull' | 'run' | 'export' | 'builder'

function phaseOf(step: BuildKitStep | undefined, reason: string): Phase {
  if (!step) return /failed to solve|parse error/.test(reason) ? 'run' : 'builder'
  if (/\] RUN /.test(step.name)) return 'run'
  if (/exporting|sending tarball/.test(step.name)) return 'export'
  if (/\] ADD --keep-git-dir/.test(step.name)) return 'source'
  if (/\] ADD |^(\[.*\] )?https?:/.test(step.name)) return 'download'
  if (/\] FROM |load metadata|resolve image|docker-image:|oci-layout:/i.test(step.name)) return 'pull'
  return 'run'
}

const KINDS: Record<Phase, ErrorKind> = {
  source: 'source',
  download: 'build',
  pull: 'registry',
  run: 'build',
  export: 'registry',
  builder: 'machine',
}

const isDenied = (cause: string) => /\b40[13]\b|denied|unauthorized|authorization failed/i.test(cause)

const pushedHost = (cause: string) => /failed to push ([^/\s]+)\//.exec(cause)?.[1] ?? 'the registry'

function temporaryDenialOf(phase: Phase, cause: string): TemporaryDenial | undefined {
  if (phase !== 'run' && mentionsRateLimit(cause)) return 'rate-limit'
  const hasReason = /denied|insufficient_scope|not authorized|failed to authorize/i.test(cause)
  if (phase === 'export' && /\b403\b/.test(cause) && !hasReason) return 'no-reason'
  return undefined
}

function pushAdvice(cause: string, denial: TemporaryDenial | undefined): string | undefined {
  if (denial === 'rate-limit') return "The registry's rate limit is reached; run this leg again later."
  const advice = accessAdvice(pushedHost(cause))
  if (denial === 'no-reason') return `The registry gave no reason, so this may be temporary. If it lasts, ${advice}.`
  const isMissing = /name unknown|does not exist/i.test(cause)
  return isDenied(cause) || isMissing ? `To push, ${advice}.` : undefined
}

function isTransient(phase: Phase, cause: string, output: string[]): boolean {
  // A token that expired during a long build is refused, and a new attempt fetches another.
  if (phase === 'export' && isDenied(cause) && /\b401\b|invalid_token|expired/.test(cause)) return true
  if (phase !== 'run' && cause.startsWith('no progress')) return true
  // A compiler's "unexpected EOF" is not a network fault, so only output lines with an address count.
  const networkLines = output.slice(-10).filter((line) => /https?:\/\/|dial tcp/.test(line))
  return looksTransient([cause, ...networkLines].join('\n'))
}

/** A failed bake: which step, its last lines, and whether trying again may help. */
export class BakeError extends ChainbakeError {
  readonly phase: Phase
  readonly transient: boolean
  /** Multiplies the pause before the next try. */
  readonly slowdown: number

  constructor(step: BuildKitStep | undefined, reason: string) {
    const phase = phaseOf(step, reason)
    // BuildKit's message for a failed RUN repeats the complete script.
    const cause = reason.replace(/^.*did not complete successfully: /s, '')
    const output = step?.lines ?? []
    const heading = step ? `the step "${step.title}" failed: ${cause}` : `buildx failed: ${cause}`
    const lines = [heading, ...output.map((line) => `  | ${line}`)]
    const denial = temporaryDenialOf(phase, cause)
    const advice = phase === 'export' ? pushAdvice(cause, denial) : undefined
    if (advice) lines.push(advice)
    const message = lines.join('\n')
    super(message.includes('no space left') ? 'machine' : KINDS[phase], message)
    this.phase = phase
    this.transient = denial !== undefined || isTransient(phase, cause, output)
    this.slowdown = denial ? slowdownAfter(denial, pushedHost(cause)) : 1
  }
}

/** GitLab's registry refuses an attestation that arrives before its subject, and BuildKit pushes them in any order. */
export function mayBeRefusedArtifact(error: unknown): boolean {
  return error instanceof BakeError && error.phase === 'export' && /blob unknown to registry/i.test(error.message)
}
