import type { Context, Env } from '../../core/context.js'
import { protect } from '../../core/secrets.js'
import type { Config } from '../../model/config/schema.js'
import { deliver } from './deliver.js'
import { fittedBody, type Message } from './message.js'

const TELEGRAM_LIMIT = 4096
const DISCORD_LIMIT = 2000
const SLACK_LIMIT = 4000

interface Channel {
  name: string
  url: string
  payload(message: Message): object
}

/** Telegram's HTML and Slack's text reserve the same three characters. */
function escaped(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')
}

function telegram({ env, log }: Context): Channel[] {
  const token = (env.TELEGRAM_BOT_TOKEN || env.TELEGRAM_TOKEN)?.trim()
  const chat = env.TELEGRAM_CHAT_ID?.trim()
  if (!token || !chat) {
    if (token || chat) log.warn(`Telegram was not told: set ${token ? 'TELEGRAM_CHAT_ID' : 'TELEGRAM_BOT_TOKEN'} too`)
    return []
  }
  const server = (env.TELEGRAM_API_URL || 'https://api.telegram.org').replace(/\/+$/, '')
  const payload = (message: Message) => ({
    chat_id: chat,
    parse_mode: 'HTML',
    link_preview_options: { is_disabled: true },
    text: [
      `<b>${escaped(message.title)}</b>`,
      `<pre>${escaped(fittedBody(message, TELEGRAM_LIMIT))}</pre>`,
      escaped(message.link ?? ''),
    ].join('\n'),
  })
  return [{ name: 'Telegram', url: `${server}/bot${protect(token)}/sendMessage`, payload }]
}

/** In a code block that it cannot close, foreign text makes no mention, link or formatting. */
function fenced(message: Message, limit: number): string {
  const body = fittedBody(message, limit).replaceAll('`', "'")
  return [message.title, '```', body, '```', message.link ?? ''].join('\n').trimEnd()
}

/** Slack reads `text` and Discord `content`; each passes over the other's fields. */
function webhook(env: Env): Channel[] {
  const url = env.CHAINBAKE_WEBHOOK_URL?.trim()
  if (!url) return []
  // The path is the secret, and an error page may quote it without the host.
  if (URL.canParse(url)) protect(new URL(url).pathname)
  const payload = (message: Message) => ({
    text: escaped(fenced(message, SLACK_LIMIT)),
    content: fenced(message, DISCORD_LIMIT),
    allowed_mentions: { parse: [] },
  })
  return [{ name: 'The webhook', url: protect(url), payload }]
}

export function levelOf({ notifier }: Config): Config['notifier']['level'] {
  return notifier.enabled ? notifier.level : 'none'
}

/** Sends a message through each channel whose secrets are set. One that fails costs a warning; false if all did. */
export async function notify(context: Context, message: Message): Promise<boolean> {
  if (message.entries.length === 0) return true
  const delivered = await Promise.all(
    [...telegram(context), ...webhook(context.env)].map(({ name, url, payload }) =>
      deliver(context, name, url, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(payload(message)),
      }),
    ),
  )
  return delivered.length === 0 || delivered.includes(true)
}
