import { readFile } from 'node:fs/promises'
import * as z from 'zod'
import { commitOf, commitTime } from '../../adapters/git/run.js'
import { readTable, updateTable } from '../../adapters/state/table.js'
import type { Context, Env } from '../../core/context.js'
import { parseJson } from '../../core/json.js'
import type { Config } from '../../model/config/schema.js'
import { levelOf, notify } from '../../pipeline/report/notify.js'

const DAY_MS = 24 * 60 * 60 * 1000
/** GitHub disables the schedules of a public repository after this many days without activity. */
const LIMIT_DAYS = 60
/** Every check warns from the first of these days on. One notification is sent for each. */
const REMINDER_DAYS = [45, 53, 58]

/** By the time of the last activity: the last reminder that was sent. */
const REMINDERS = { name: 'inactivity', entry: z.object({ day: z.number(), at: z.number() }) }

const eventSchema = z.object({
  repository: z.object({ private: z.boolean().optional(), pushed_at: z.string().nullish() }),
})

async function repositoryOfEvent(env: Env) {
  const text = await readFile(env.GITHUB_EVENT_PATH ?? '').catch(() => '')
  return parseJson(text, eventSchema)?.repository
}

/** A scheduled run checks out the newest commit of the default branch. Undefined without such a checkout. */
async function lastCommitMs(context: Context): Promise<number | undefined> {
  const commit = await commitOf(context, context.cwd, context.env.GITHUB_SHA || 'HEAD')
  if (!commit) return undefined
  const seconds = await commitTime(context, context.cwd, commit)
  return seconds * 1000
}

function warningText(repositoryName: string, idleDays: number): string {
  const daysLeft = LIMIT_DAYS - idleDays
  const when = daysLeft > 1 ? `in ${daysLeft} days` : 'at any time now'
  return (
    `${repositoryName} has had no commit for ${idleDays} days. GitHub disables the schedules of a public repository ` +
    `after ${LIMIT_DAYS} days without activity, so new releases may stop being built ${when}. ` +
    'Push a commit to the default branch, such as an update of chainbake or of a recipe.'
  )
}

/** On a scheduled run, warns that GitHub will soon disable the schedule. Without `stateFolder` it sends no message. */
export async function warnOfInactivity(context: Context, config: Config, stateFolder?: string): Promise<void> {
  if (context.env.GITHUB_EVENT_NAME !== 'schedule') return
  const repository = await repositoryOfEvent(context.env)
  if (repository?.private) return
  // GitHub does not say what counts as activity. `pushed_at` includes pushes by bots, so it could warn too late.
  const committedAt = await lastCommitMs(context).catch(() => undefined)
  const activeAt = committedAt ?? Date.parse(repository?.pushed_at ?? '')
  const idleDays = Math.floor((Date.now() - activeAt) / DAY_MS)
  const day = REMINDER_DAYS.findLast((each) => each <= idleDays)
  if (day === undefined) return

  const text = warningText(context.env.GITHUB_REPOSITORY || 'This repository', idleDays)
  context.log.warn(text)
  if (stateFolder === undefined || levelOf(config) === 'none') return
  const key = String(activeAt)
  const sent = await readTable(context, stateFolder, REMINDERS)
  if (sent.get(key)?.day === day) return
  const wasSent = await notify(context, { title: 'chainbake: the release check will stop soon', entries: [text] })
  if (wasSent) await updateTable(context, stateFolder, REMINDERS, (all) => all.set(key, { day, at: Date.now() }))
}
