import type { Outcome, PlatformOutcome } from '../../model/formats/outcome.js'
import type { Plan } from '../../model/formats/plan.js'
import type { CheckResult } from '../../model/formats/record.js'
import type { LateSignature } from '../../model/formats/unsigned.js'

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`
}

export function megabytes(bytes: number): string {
  return `${(bytes / 1e6).toFixed(1)} MB`
}

export function duration(seconds: number): string {
  const rounded = Math.round(seconds)
  return rounded < 60 ? `${rounded} s` : `${Math.floor(rounded / 60)} min ${rounded % 60} s`
}

/** The most exact name that a skipped, deferred or failed entry has. */
export function itemLabel({ recipe, version, tag }: { recipe: string; version?: string; tag?: string }): string {
  return tag ?? (version ? `${recipe} ${version}` : recipe)
}

const CHECK_STATUS_WORDS: Record<CheckResult['status'], string> = {
  passed: 'passed',
  warning: 'warned',
  failed: 'failed',
  'not-run': 'did not run',
}

/** One line for each check that did not pass. */
export function checkRemarks(platforms: PlatformOutcome[]): string[] {
  return platforms.flatMap(({ platform, checks }) =>
    checks
      .filter(({ status }) => status !== 'passed')
      .map(({ name, status, detail }) => `${platform}: check ${name} ${CHECK_STATUS_WORDS[status]}: ${detail}`),
  )
}

/** One line for each warning about an image. */
export function warningLines({ warnings = [] }: { warnings?: string[] }): string[] {
  return warnings.map((warning) => `warning: ${warning}`)
}

/** Follows the image's tag. */
export function lateSignatureText({ status, reason }: LateSignature): string {
  if (status === 'signed') return 'is now signed'
  const next = status === 'unsigned' ? 'a later run tries again' : 'no later run tries again'
  return `is still not completely signed, and ${next}: ${reason}`
}

/** Such as "2 published, 1 failed". */
export function headline({ images, failed, deferred, skipped, dryRun, lateSignatures = [] }: Outcome): string {
  const having = (status: string) => images.filter((image) => image.status === status).length
  const counts: [number, string][] = [
    [having('published'), 'published'],
    [having('built'), dryRun ? 'built in a dry run' : 'built'],
    [having('failed') + failed.length, 'failed'],
    [[...images, ...lateSignatures].filter(({ unsigned }) => unsigned).length, 'not signed'],
    [lateSignatures.filter(({ status }) => status === 'signed').length, 'signed late'],
    [deferred.length, 'deferred'],
    [skipped.filter(({ moved }) => moved).length, 'moved upstream'],
    [skipped.filter(({ warning }) => warning).length, 'skipped with a warning'],
  ]
  const parts = counts.filter(([amount]) => amount > 0).map((part) => part.join(' '))
  return parts.join(', ') || 'nothing to build'
}

/** The outcome of a plan that has no legs. */
export function idleOutcome({ dryRun, skipped, deferred, failed }: Plan): Outcome {
  return { schema: 1, dryRun, images: [], skipped, deferred, failed }
}

/** Cuts to `limit` UTF-16 units, never inside a surrogate pair. */
export function shorten(text: string, limit: number): string {
  if (text.length <= limit) return text
  const kept = text.slice(0, limit - 1).replace(/[\ud800-\udbff]$/, '')
  return `${kept}…`
}
