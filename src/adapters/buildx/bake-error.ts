import { ChainbakeError, type ErrorKind } from '../../core/errors.js'
import { looksTransient } from '../../core/retry.js'
import { accessAdvice } from '../registry/errors.js'
import type { BuildKitStep } from './progress.js'

type Phase = 'source' | 'download' | 'pull' | 'run' | 'export' | 'builder'

function phaseOf(step: BuildKitStep | undefined, reason: string): Phase {
  if (!step) return /failed to solve|parse error/.test(reason) ? 'run' : 'builder'
  if (/\] RUN /.test(step.name)) return 'run'
  if (/exporting|sending tarball/.test(step.name)) return 'export'
  if (/\] ADD --keep-git-dir/.test(step.name)) return 'source'
  if (/\] ADD |^(\[.*\] )?https?:/.test(step.name)) return 'download'
  return /\] FROM |load metadata|resolve image|docker-image:|oci-layout:/i.test(step.name) ? 'pull' : 'run'
}

const KINDS: Record<Phase, ErrorKind> = {
  source: 'source',
  download: 'build',
  pull: 'registry',
  run: 'build',
  export: 'registry',
  builder: 'machine',
}

/** A failed bake: which step, its last lines, and whether trying again may help. */
export class BakeError extends ChainbakeError {
  readonly phase: Phase
  readonly transient: boolean

  constructor(step: BuildKitStep | undefined, reason: string) {
    const phase = phaseOf(step, reason)
    // BuildKit's message for a failed RUN repeats the whole script.
    const cause = reason.replace(/^.*did not complete successfully: /s, '')
    const lines = (step?.lines ?? []).map((line) => `  | ${line}`)
    const message = [step ? `the step "${step.title}" failed: ${cause}` : `buildx failed: ${cause}`, ...lines]
    const denied = phase === 'export' && /\b40[13]\b|denied|unauthorized|authorization failed/i.test(cause)
    const missing = phase === 'export' && /name unknown|does not exist/i.test(cause)
    const host = /failed to push ([^/\s]+)\//.exec(cause)?.[1] ?? 'the registry'
    if (denied || missing) message.push(`To push, ${accessAdvice(host)}.`)
    super(/no space left/.test(message.join()) ? 'machine' : KINDS[phase], message.join('\n'))
    this.phase = phase
    // A token that ran out during a long build is refused as unauthorised, and a new attempt fetches another.
    const expired = denied && /\b401\b|invalid_token|expired/.test(cause)
    // A compiler's "unexpected EOF" is no network fault, so of a step's own output only lines with an address count.
    const network = lines.slice(-10).filter((line) => /https?:\/\/|dial tcp/.test(line))
    const stalled = phase !== 'run' && cause.startsWith('no progress')
    this.transient = expired || stalled || looksTransient([cause, ...network].join('\n'))
  }
}
