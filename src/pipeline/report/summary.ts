import { printable } from '../../core/printable.js'
import type { ImageOutcome, Outcome } from '../../model/formats/outcome.js'
import type { Plan } from '../../model/formats/plan.js'
import { checkRemarks, count, duration, headline, itemLabel, megabytes, shorten, warningLines } from './wording.js'

// GitHub drops a step's summary whole above 1 MiB. The sections share this much.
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
  let bytes = 0
  const shown = rows
    .map((cells) => row('td', cells))
    .filter((line) => {
      bytes += Buffer.byteLength(line) + 1
      return bytes <= MAX_SECTION_BYTES
    })
  const left = rows.length - shown.length
  return [
    `<h3>${title}</h3>`,
    '<table>',
    row('th', columns),
    ...shown,
    '</table>',
    ...(left > 0 ? [`<p>The log has ${count(left, 'more row')}.</p>`] : []),
  ]
}

function page(title: string, lines: string[]): string {
  return `${[`<h2>chainbake: ${html(title)}</h2>`, ...lines].join('\n')}\n`
}

const RESULTS: Record<ImageOutcome['status'], string> = {
  published: '✅ published',
  built: '☑️ built',
  failed: '❌ failed',
}

function imageRow({ status, platforms, tags, digest, tag }: ImageOutcome): string[] {
  const references = status === 'published' ? tags.map((full) => `docker pull ${full}`) : status === 'built' ? tags : []
  return [
    code(tag),
    RESULTS[status],
    stacked(platforms.map(({ platform }) => platform)),
    stacked(platforms.map(({ bytes }) => (bytes === undefined ? '–' : megabytes(bytes)))),
    stacked(platforms.map(({ seconds }) => duration(seconds))),
    [...references, ...(digest ? [digest] : [])].map(code).join('<br>'),
  ]
}

function failureTable(failures: { subject: string; message: string }[]): string[] {
  return table(
    'Failed',
    ['What', 'Why'],
    failures.map(({ subject, message }) => [code(subject), pre(message)]),
  )
}

function passedOver({ skipped, deferred }: Pick<Plan, 'skipped' | 'deferred'>): string[] {
  const reasons = (title: string, items: Plan['deferred']) =>
    table(
      title,
      ['What', 'Why'],
      items.map((item) => [code(itemLabel(item)), html(item.reason)]),
    )
  const moved = skipped.filter((item) => item.moved)
  const others = skipped.filter((item) => !item.moved)
  return [...reasons('⚠️ Moved upstream', moved), ...reasons('Deferred', deferred), ...reasons('Skipped', others)]
}

const planFailures = ({ failed }: Pick<Plan, 'failed'>) =>
  failed.map((item) => ({ subject: itemLabel(item), message: item.message }))

export function outcomeSummary(outcome: Outcome): string {
  const { images, dryRun } = outcome
  const columns = ['Image', 'Result', 'Platforms', 'Size', 'Duration', dryRun ? 'Would publish' : 'Pull']
  const failures = images.flatMap((image) => (image.failure ? { subject: image.tag, ...image.failure } : []))
  const remarks = images.flatMap((image) =>
    [...warningLines(image), ...checkRemarks(image.platforms), ...image.notes].map((remark) => [
      code(image.tag),
      html(remark),
    ]),
  )
  return page(headline(outcome), [
    ...table('Images', columns, images.map(imageRow)),
    ...failureTable([...failures, ...planFailures(outcome)]),
    ...table('Notes', ['Image', 'Note'], remarks),
    ...passedOver(outcome),
  ])
}

/** What a plan is about to build. The rest of it is told once, in the summary of the outcome. */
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
