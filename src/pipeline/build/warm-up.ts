import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import type { Plan, PlannedImage } from '../../model/formats/plan.js'
import type { DigestRecord } from '../../model/formats/record.js'

/** On a schedule, the next release check waits for this. */
const TIME_LIMIT_MS = 60 * 60_000

/** Has `build` compile the image, only for the cache that this leaves. No failure of it fails the run. */
export async function warmCache(
  context: Context,
  { plan, image }: { plan: Plan; image: PlannedImage },
  build: (limited: Context, plan: Plan) => Promise<DigestRecord[]>,
): Promise<void> {
  const name = `${image.recipe} ${image.version}`
  const warn = (cause: string) => context.log.warn(`${name} was built only to warm the cache, and failed: ${cause}`)
  context.log.info(`Warming the compile cache with ${name}, which is not published`)
  const signal = AbortSignal.any([context.signal, AbortSignal.timeout(TIME_LIMIT_MS)])
  try {
    const records = await build({ ...context, signal }, { ...plan, images: [image], warmUp: undefined })
    for (const record of records) {
      if (record.status === 'failed') warn(record.failure.message)
    }
  } catch (error) {
    context.signal.throwIfAborted()
    warn(messageOf(error))
  }
}
