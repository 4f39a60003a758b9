import * as z from 'zod'
import { imageName, script, text } from './spec-fields.js'

export const checksSchema = z.object({
  /** An image with a static busybox in /bin: the checks' shell, since the image under test may have none. */
  shellImage: imageName,
  /** The main binary must succeed with `args`, and print each of `expect` as a whole word. */
  run: z.object({
    args: z.array(z.string()),
    expect: z.array(text),
    /** For a program whose arguments are unknown: it need only start, and end by itself with any status. */
    anyStatus: z.boolean().optional(),
  }),
  /** Shell commands that must succeed in the image. */
  commands: z.array(script),
  /** Start a one-node chain and wait for blocks. Without `setup`, the SDK's usual commands make the genesis. */
  boot: z
    .object({ setup: script.optional(), denom: z.string(), dbBackend: z.string(), timeoutSeconds: z.int() })
    .optional(),
})
