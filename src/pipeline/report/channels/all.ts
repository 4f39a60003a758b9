import type { Channel } from './channel.js'
import { telegram } from './telegram.js'
import { webhook } from './webhook.js'

export const CHANNELS: Channel[] = [telegram, webhook]

/** The variables of every channel, with their descriptions. */
export const CHANNEL_SECRETS = CHANNELS.flatMap(({ secrets }) => Object.entries(secrets))

export const CHANNEL_SECRET_NAMES = CHANNEL_SECRETS.map(([name]) => name)
