import type { Context } from '../../../core/context.js'
import type { Message } from '../message.js'

export interface ChannelRequest {
  url: string
  /** Sent as JSON. */
  payload: object
}

/** A service that receives notifications. */
export interface Channel {
  /** Completes "could not send …". */
  subject: string
  /** The variables that it reads, with their descriptions. The workflows pass them on, and `.env` may set them. */
  secrets: Record<string, string>
  /** Undefined if the user has not set up this channel. */
  requestFor(context: Context, message: Message): ChannelRequest | undefined
}

/** Telegram's HTML and Slack's text reserve the same three characters. */
export function escapeMarkup(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')
}
