import { protect } from '../../../core/secrets.js'
import { fittedBody, type Message } from '../message.js'
import { type Channel, escapeMarkup } from './channel.js'

const MAX_DISCORD_LENGTH = 2000
const MAX_SLACK_LENGTH = 4000

/** In a code block that it cannot close, text from upstream cannot mention anyone or add links or formatting. */
function markdownOf(message: Message, maxLength: number): string {
  const body = fittedBody(message, maxLength).replaceAll('`', "'")
  const lines = [message.title, '```', body, '```', message.link ?? '']
  return lines.join('\n').trimEnd()
}

/** Slack reads `text` and Discord reads `content`; each ignores the other's fields. */
export const webhook: Channel = {
  subject: 'the webhook message',
  secrets: { CHAINBAKE_WEBHOOK_URL: 'An incoming webhook of Slack or Discord, or any URL that takes JSON.' },
  requestFor({ env }, message) {
    const url = env.CHAINBAKE_WEBHOOK_URL?.trim()
    if (!url) return undefined
    // The path is the secret, and an error page may quote it without the host.
    if (URL.canParse(url)) protect(new URL(url).pathname)
    return {
      url: protect(url),
      payload: {
        text: escapeMarkup(markdownOf(message, MAX_SLACK_LENGTH)),
        content: markdownOf(message, MAX_DISCORD_LENGTH),
        allowed_mentions: { parse: [] },
      },
    }
  },
}
