import * as z from 'zod'
import type { Context } from '../../core/context.js'
import type { Outcome } from '../../model/formats/outcome.js'
import { type UnsignedImage, unsignedImageSchema } from '../../model/formats/unsigned.js'
import { pauseAfter } from './attempts.js'
import { readTable, updateTable } from './table.js'

const entry = z.object({ image: unsignedImageSchema, failures: z.int().positive(), at: z.number() })

/**
 * By index digest: the images that wait for a signature. The registry cannot hold this list, because whoever can push
 * could then have any image signed.
 */
const UNSIGNED = { name: 'unsigned', entry }

/** The images to try now. With `respectPauses`, those that failed a short while ago wait. */
export async function dueUnsigned(
  context: Context,
  folder: string | undefined,
  respectPauses: boolean,
): Promise<UnsignedImage[]> {
  const now = Date.now()
  const entries = await readTable(context, folder, UNSIGNED)
  const isPaused = ({ failures, at }: z.infer<typeof entry>) => at <= now && now < at + pauseAfter(failures)
  const due = [...entries.values()].filter((each) => !(respectPauses && isPaused(each)))
  return due.map(({ image }) => image)
}

/** Adds the images that this run left unsigned, and removes those that it finished. */
export function rememberUnsigned(context: Context, folder: string | undefined, outcome: Outcome): Promise<void> {
  return updateTable(context, folder, UNSIGNED, (entries) => {
    const tagged = outcome.images.filter(({ tags }) => tags.length > 0)
    const results = [...tagged, ...(outcome.lateSignatures ?? [])]
    for (const { digest, unsigned } of results) {
      if (!unsigned) {
        if (digest) entries.delete(digest)
        continue
      }
      const failures = (entries.get(unsigned.digest)?.failures ?? 0) + 1
      entries.set(unsigned.digest, { image: unsigned, failures, at: Date.now() })
    }
  })
}
