import { asList } from '../../core/lists.js'
import { printable } from '../../core/printable.js'
import type { ImageOutcome, Outcome, PlatformOutcome } from '../../model/formats/outcome.js'
import { checkRemarks, duration, headline, itemLabel, lateSignatureText, megabytes, warningLines } from './wording.js'

// The log has the rest of a failure.
const firstLine = ({ message }: { message: string }) => message.replace(/\n.*/s, '')

function entry(label: string, title: string, details: string[]): string[] {
  const lines = details.flatMap((text) => text.split('\n'))
  return [`${label.padEnd(9)} ${title}`, ...lines.map((line) => `  ${line}`)]
}

export function platformLine({ platform, bytes, seconds }: PlatformOutcome): string {
  if (bytes === undefined) return `${platform}, ${duration(seconds)}`
  return `${platform}, ${megabytes(bytes)}, ${duration(seconds)}`
}

function imageLines(image: ImageOutcome, dryRun: boolean): string[] {
  const tags = image.status === 'failed' ? [] : image.tags
  return entry(image.status, image.tag, [
    ...tags.map((tag) => (dryRun ? `would publish ${tag}` : tag)),
    ...asList(image.digest),
    ...image.platforms.map(platformLine),
    ...checkRemarks(image.platforms),
    ...warningLines(image),
    ...image.notes,
    ...asList(image.failure).map(firstLine),
  ])
}

/** A run's result for a terminal. */
export function outcomeText(outcome: Outcome): string {
  const lines = [
    ...outcome.skipped.map((item) => `${item.moved ? 'moved  ' : 'skipped'}   ${itemLabel(item)}: ${item.reason}`),
    ...outcome.deferred.map((item) => `deferred  ${itemLabel(item)}: ${item.reason}`),
    ...outcome.images.flatMap((image) => imageLines(image, outcome.dryRun)),
    ...(outcome.lateSignatures ?? []).map((late) => `${late.tag} ${lateSignatureText(late)}`),
    ...outcome.failed.flatMap((item) => entry('failed', itemLabel(item), [firstLine(item)])),
    headline(outcome),
  ]
  return printable(lines.join('\n'))
}
