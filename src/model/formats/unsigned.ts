import * as z from 'zod'
import { digestSchema } from './spec.js'

/** An image that a merge published and could not sign completely. */
export const unsignedImageSchema = z.object({
  /** Its own `name:tag`. */
  tag: z.string(),
  /** Of the index. A later run signs this, and never what the tag names by then. */
  digest: digestSchema,
  repositories: z.array(z.string()).min(1),
  /** The digests that lack a signature: the index's, or a platform's. */
  missing: z.array(digestSchema).min(1),
})
export type UnsignedImage = z.infer<typeof unsignedImageSchema>

/** How a later try to sign such an image ended. */
export interface LateSignature {
  tag: string
  digest: string
  /** `unsigned` is tried again. `abandoned` is not: the image is gone, or another try cannot help. */
  status: 'signed' | 'unsigned' | 'abandoned'
  /** Why it is not signed. */
  reason?: string
  /** What is left for the next try. */
  unsigned?: UnsignedImage
}
