import type { Env } from '../../core/context.js'
import { printable } from '../../core/printable.js'
import type { ImageOutcome, Outcome } from '../../model/formats/outcome.js'
import type { Failure, Plan } from '../../model/formats/plan.js'
import { platformLine } from './text.js'
import { checkRemarks, count, headline, itemLabel, shorten, warningLines } from './wording.js'

const MAX_ENTRY_LENGTH = 700
const ROOM_FOR_REMAINDER = 30
const ROOM_FOR_MARKUP = 20

/** A notification, before a channel has given it its markup. */
export interface Message {
  /** Holds no foreign text. */
  title: string
  /** The most urgent first. */
  entries: string[]
  link?: string
}

function runLink(env: Env): string | undefined {
  const { GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: repository, GITHUB_RUN_ID: run } = env
  return server && repository && run
    ? `${server}/${repository}/actions/runs/${run}`
    : env.CI_PIPELINE_URL || env.BUILD_URL
}

export function startMessage(plan: Plan, env: Env): Message {
  return {
    title: `chainbake: building ${count(plan.images.length, 'image')}`,
    entries: plan.images.map((image) => `${image.tags[0]} for ${image.platforms.join(', ')}`),
    link: runLink(env),
  }
}

/** A compiler's verdict is in its last lines, so a long message keeps both of its ends. */
function failureEntry(subject: string, { kind, message }: Failure): string {
  const [first = '', ...rest] = printable(message).split('\n')
  const lines = [first, ...(rest.length > 3 ? ['…'] : []), ...rest.slice(-3)].map((line) => shorten(line, 200))
  return `❌ ${subject} failed (${kind})\n${lines.join('\n')}`
}

export function stopMessage(stage: string, failure: Failure, env: Env): Message {
  return { title: 'chainbake: the run stopped', entries: [failureEntry(stage, failure)], link: runLink(env) }
}

function successEntry(image: ImageOutcome): string {
  const details = [...image.tags, ...image.platforms.map(platformLine)]
  // A long entry is cut at its end, so what needs attention comes first.
  const remarks = [...warningLines(image), ...checkRemarks(image.platforms)]
  const sign = image.warnings?.length ? '⚠️' : '✅'
  return [`${sign} ${image.tag} ${image.status}`, ...remarks, ...details].join('\n')
}

export function outcomeMessage(outcome: Outcome, env: Env): Message {
  return {
    title: `chainbake: ${headline(outcome)}`,
    entries: [
      ...outcome.images.flatMap((image) => (image.failure ? failureEntry(image.tag, image.failure) : [])),
      ...outcome.failed.map((item) => failureEntry(itemLabel(item), item)),
      ...outcome.skipped.filter(({ moved }) => moved).map((item) => `⚠️ ${itemLabel(item)}: ${item.reason}`),
      ...outcome.images.filter(({ failure }) => !failure).map(successEntry),
    ],
    link: runLink(env),
  }
}

/** As many whole entries as keep the message within `limit` characters, and a count of the rest. */
export function fittedBody({ title, entries, link = '' }: Message, limit: number): string {
  let room = limit - title.length - link.length - ROOM_FOR_MARKUP - ROOM_FOR_REMAINDER
  const shown = entries
    .map((entry) => shorten(printable(entry), MAX_ENTRY_LENGTH))
    .filter((entry) => {
      room -= entry.length + 2
      return room >= 0
    })
  const left = entries.length - shown.length
  return [...shown, ...(left > 0 ? [`… and ${left} more`] : [])].join('\n\n')
}
