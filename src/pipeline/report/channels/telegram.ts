import { protect } from '../../../core/secrets.js'
import { fittedBody, type Message } from '../message.js'
import { type Channel, escapeMarkup } from './channel.js'

const MAX_LENGTH = 4096

function htmlOf(message: Message): string {
  const title = escapeMarkup(message.title)
  const body = escapeMarkup(fittedBody(message, MAX_LENGTH))
  const link = escapeMarkup(message.link ?? '')
  return `<b>${title}</b>\n<pre>${body}</pre>\n${link}`
}

export const telegram: Channel = {
  subject: 'the Telegram message',
  secrets: {
    TELEGRAM_BOT_TOKEN: "The Telegram bot's token.",
    TELEGRAM_TOKEN: 'The same as TELEGRAM_BOT_TOKEN.',
    TELEGRAM_CHAT_ID: 'The chat that the bot writes to.',
  },
  requestFor({ env, log }, message) {
    const token = (env.TELEGRAM_BOT_TOKEN || env.TELEGRAM_TOKEN)?.trim()
    const chat = env.TELEGRAM_CHAT_ID?.trim()
    if (!token && !chat) return undefined
    if (!token || !chat) {
      const missing = token ? 'TELEGRAM_CHAT_ID' : 'TELEGRAM_BOT_TOKEN'
      log.warn(`could not send the Telegram message: set ${missing} too`)
      return undefined
    }
    const server = (env.TELEGRAM_API_URL || 'https://api.telegram.org').replace(/\/+$/, '')
    return {
      url: `${server}/bot${protect(token)}/sendMessage`,
      payload: {
        chat_id: chat,
        parse_mode: 'HTML',
        link_preview_options: { is_disabled: true },
        text: htmlOf(message),
      },
    }
  },
}
