import type { Context } from '../../core/context.js'
import type { Config } from '../../model/config/schema.js'
import { CHANNELS } from './channels/all.js'
import { deliver } from './deliver.js'
import type { Message } from './message.js'

export function levelOf({ notifier }: Config): Config['notifier']['level'] {
  return notifier.enabled ? notifier.level : 'none'
}

/** Sends a message through each channel that is set up. A failure is a warning. Gives false if all of them failed. */
export async function notify(context: Context, message: Message): Promise<boolean> {
  if (message.entries.length === 0) return true
  const headers = { 'content-type': 'application/json' }
  const deliveries: Promise<boolean>[] = []
  for (const channel of CHANNELS) {
    const request = channel.requestFor(context, message)
    if (!request) continue
    const body = JSON.stringify(request.payload)
    deliveries.push(deliver(context, channel.subject, request.url, { method: 'POST', headers, body }))
  }
  const delivered = await Promise.all(deliveries)
  return delivered.length === 0 || delivered.includes(true)
}
