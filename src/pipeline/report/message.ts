import type { Env } from '../../core/context.js'
import { printable } from '../../core/printable.js'
import type { ImageOutcome, Outcome } from '../../model/formats/outcome.js'
import { type Failure, needsAttention, type Plan } from '../../model/formats/plan.js'
import { platformLine } from './text.js'
import { checkRemarks, count, headline, itemLabel, shorten, warningLines } from './wording.js'

const MAX_ENTRY_LENGTH = 700
const ROOM_FOR_REMAINDER = 30
const ROOM_FOR_MARKUP = 20
const SEPARATOR = '\n\n'

/** A notification, before a channel has given it its markup. */
export interface Message {
  /** Holds no text from users or upstream. */
  title: string
  /** The most urgent first. */
  entries: string[]
  link?: string
}

export function runLink(env: Env): string | undefined {
  const { GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: repository, GITHUB_RUN_ID: run } = env
  if (server && repository && run) return `${server}/${repository}/actions/runs/${run}`
  return env.CI_PIPELINE_URL || env.BUILD_URL
}

export function startMessage(plan: Plan, env: Env): Message {
  return {
    title: `chainbake: building ${count(plan.images.length, 'image')}`,
    entries: plan.images.map((image) => `${image.tags[0]} for ${image.platforms.join(', ')}`),
    link: runLink(env),
  }
}

/** A compiler's error is in its last lines, so a long message keeps its first and last lines. */
function failureEntry(subject: string, { kind, message }: Failure): string {
  const [first = '', ...rest] = printable(message).split('\n')
  const kept = rest.length > 3 ? [first, '…', ...rest.slice(-3)] : [first, ...rest]
  const lines = kept.map((line) => shorten(line, 200))
  return `❌ ${subject} failed (${kind})\n${lines.join('\n')}`
}

export function stopMessage(stage: string, failure: Failure, env: Env): Message {
  return { title: 'chainbake: the run stopped', entries: [failureEntry(stage, failure)], link: runLink(env) }
}

/** The names alone, since their reasons may be too long for one entry. */
function notRunLines({ platforms }: ImageOutcome): string[] {
  const checks = platforms.flatMap((platform) => platform.checks)
  const names = new Set(checks.filter(({ status }) => status === 'not-run').map(({ name }) => name))
  return names.size > 0 ? [`checks that did not run: ${[...names].join(', ')}`] : []
}

function successEntry(image: ImageOutcome): string {
  const details = [...image.tags, ...image.platforms.map(platformLine)]
  // A long entry is cut at its end, so what needs attention comes first.
  const remarks = [...notRunLines(image), ...warningLines(image), ...checkRemarks(image.platforms)]
  const sign = remarks.length > 0 ? '⚠️' : '✅'
  return [`${sign} ${image.tag} ${image.status}`, ...remarks, ...details].join('\n')
}

export function outcomeMessage(outcome: Outcome, env: Env): Message {
  const entries: string[] = []
  for (const { tag, failure } of outcome.images) {
    if (failure) entries.push(failureEntry(tag, failure))
  }
  for (const item of outcome.failed) entries.push(failureEntry(itemLabel(item), item))
  for (const item of outcome.skipped) {
    if (needsAttention(item)) entries.push(`⚠️ ${itemLabel(item)}: ${item.reason}`)
  }
  for (const image of outcome.images) {
    if (!image.failure) entries.push(successEntry(image))
  }
  return { title: `chainbake: ${headline(outcome)}`, entries, link: runLink(env) }
}

/** As many complete entries as fit in a message of `limit` characters, and a count of the rest. */
export function fittedBody({ title, entries, link = '' }: Message, limit: number): string {
  let room = limit - title.length - link.length - ROOM_FOR_MARKUP - ROOM_FOR_REMAINDER
  const shown: string[] = []
  for (const entry of entries) {
    const text = shorten(printable(entry), MAX_ENTRY_LENGTH)
    room -= text.length + SEPARATOR.length
    if (room < 0) break
    shown.push(text)
  }
  const hidden = entries.length - shown.length
  if (hidden > 0) shown.push(`… and ${hidden} more`)
  return shown.join(SEPARATOR)
}
