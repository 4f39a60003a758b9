import { asList } from '../../core/lists.js'
import { printable } from '../../core/printable.js'
import type { ImageOutcome, Outcome } from '../../model/formats/outcome.js'
import type { Plan } from '../../model/formats/plan.js'
import { observationText } from '../../model/upstream/text.js'
import {
  checkRemarks,
  count,
  duration,
  headline,
  itemLabel,
  lateSignatureText,
  megabytes,
  shorten,
  warningLines,
} from './wording.js'

// GitHub drops a step's summary that is larger than 1 MiB. Each section may use this much.
const MAX_SECTION_BYTES = 140_000
const MAX_TEXT_LENGTH = 8000

/**
 * Summaries are HTML blocks, inside which Markdown is not read. A blank line would end such a block, so newlines are
 * written as entities too.
 */
function html(text: string): string {
  return shorten(printable(text), MAX_TEXT_LENGTH).replace(/[&<>"\n]/g, (char) => `&#${char.charCodeAt(0)};`)
}

const code = (text: string) => `<code>${html(text)}</code>`
const pre = (text: string) => `<pre>${html(text)}</pre>`
const stacked = (texts: string[]) => texts.map(html).join('<br>')

function table(title: string, columns: string[], rows: string[][]): string[] {
  if (rows.length === 0) return []
  const row = (tag: string, cells: string[]) => `<tr>${cells.map((cell) => `<${tag}>${cell}</${tag}>`).join('')}</tr>`
  const shown: string[] = []
  let bytes = 0
  for (const cells of rows) {
    const line = row('td', cells)
    bytes += Buffer.byteLength(line) + 1
    if (bytes > MAX_SECTION_BYTES) break
    shown.push(line)
  }
  const lines = [`<h3>${title}</h3>`, '<table>', row('th', columns), ...shown, '</table>']
  const hidden = rows.length - shown.length
  if (hidden > 0) lines.push(`<p>The log has ${count(hidden, 'more row')}.</p>`)
  return lines
}

function page(title: string, lines: string[]): string {
  return `${[`<h2>chainbake: ${html(title)}</h2>`, ...lines].join('\n')}\n`
}

const RESULTS: Record<ImageOutcome['status'], string> = {
  published: '✅ published',
  built: '☑️ built',
  failed: '❌ failed',
}

function referencesOf({ status, tags }: ImageOutcome): string[] {
  if (status === 'failed') return []
  return status === 'published' ? tags.map((tag) => `docker pull ${tag}`) : tags
}

function imageRow(image: ImageOutcome): string[] {
  const { status, platforms, digest, tag } = image
  const references = [...referencesOf(image), ...asList(digest)]
  return [
    code(tag),
    RESULTS[status],
    stacked(platforms.map(({ platform }) => platform)),
    stacked(platforms.map(({ bytes }) => (bytes === undefined ? '–' : megabytes(bytes)))),
    stacked(platforms.map(({ seconds }) => duration(seconds))),
    references.map(code).join('<br>'),
  ]
}

/** Platforms that were compiled alike share a row. */
function compileRows({ tag, platforms }: ImageOutcome): string[][] {
  const byText = new Map<string, string[]>()
  for (const { platform, upstream } of platforms) {
    if (!upstream) continue
    const text = observationText(upstream)
    byText.set(text, [...(byText.get(text) ?? []), platform])
  }
  return [...byText].map(([text, names]) => [code(tag), stacked(names), pre(text)])
}

function failureTable(failures: { subject: string; message: string }[]): string[] {
  return table(
    'Failed',
    ['What', 'Why'],
    failures.map(({ subject, message }) => [code(subject), pre(message)]),
  )
}

function notBuiltTables({ skipped, deferred }: Pick<Plan, 'skipped' | 'deferred'>): string[] {
  const reasons = (title: string, items: Plan['deferred']) =>
    table(
      title,
      ['What', 'Why'],
      items.map((item) => [code(itemLabel(item)), html(item.reason)]),
    )
  const moved = skipped.filter((item) => item.moved)
  const warnings = skipped.filter((item) => item.warning)
  const others = skipped.filter((item) => !item.moved && !item.warning)
  return [
    ...reasons('⚠️ Moved upstream', moved),
    ...reasons('⚠️ Not built', warnings),
    ...reasons('Deferred', deferred),
    ...reasons('Skipped', others),
  ]
}

const planFailures = ({ failed }: Pick<Plan, 'failed'>) =>
  failed.map((item) => ({ subject: itemLabel(item), message: item.message }))

export function outcomeSummary(outcome: Outcome): string {
  const { images, dryRun } = outcome
  const columns = ['Image', 'Result', 'Platforms', 'Size', 'Duration', dryRun ? 'Would publish' : 'Pull']
  const failures: { subject: string; message: string }[] = []
  const remarks: string[][] = []
  for (const image of images) {
    if (image.failure) failures.push({ subject: image.tag, message: image.failure.message })
    const texts = [...warningLines(image), ...checkRemarks(image.platforms), ...image.notes]
    for (const text of texts) remarks.push([code(image.tag), html(text)])
  }
  for (const late of outcome.lateSignatures ?? []) remarks.push([code(late.tag), html(lateSignatureText(late))])
  return page(headline(outcome), [
    ...table('Images', columns, images.map(imageRow)),
    ...failureTable([...failures, ...planFailures(outcome)]),
    ...table('Compiled with', ['Image', 'Platform', 'Flags'], images.flatMap(compileRows)),
    ...table('Notes', ['Image', 'Note'], remarks),
    ...notBuiltTables(outcome),
  ])
}

/** What a plan is about to build. The rest of the plan is shown in the summary of the outcome. */
export function planSummary(plan: Plan): string {
  const rows = plan.images.map((image) => [
    code(image.tags[0] ?? image.id),
    code(image.commit.slice(0, 12)),
    stacked(image.platforms),
    stacked([image.reason, ...warningLines(image)]),
  ])
  return page(`${count(plan.images.length, 'image')} in ${count(plan.legs.length, 'job')}`, [
    ...table(plan.dryRun ? 'To build in a dry run' : 'To build', ['Image', 'Commit', 'Platforms', 'Why'], rows),
    ...failureTable(planFailures(plan)),
  ])
}

/** For the commands whose result is already a text. */
export function textSummary(title: string, text: string): string {
  return page(title, [pre(text)])
}
