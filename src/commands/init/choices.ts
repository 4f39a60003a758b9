import * as z from 'zod'
import { ChainbakeError } from '../../core/errors.js'

/** What the flags of `init` chose. The generated files record it, so that the next run needs no flags. */
export const choicesSchema = z.object({
  ci: z.enum(['github', 'gitlab']),
  /** Unset means a copy of the Action in the repository. */
  action: z.string().optional(),
  /** Set only where they differ from the config's. */
  registries: z.array(z.string()).optional(),
  config: z.string().optional(),
})

export type Choices = z.infer<typeof choicesSchema>

const REMOTE_ACTION = /^[a-z\d][\w-]*\/[\w.-]+(\/[\w.-]+)*@[\w./+-]+$/i
const LOCAL_ACTION = /^\.\/[\w./-]*$/

/** The value of `--action`, where "copy" goes back to the default. */
export function parseAction(text: string): string | undefined {
  if (text === 'copy') return undefined
  if (REMOTE_ACTION.test(text) || LOCAL_ACTION.test(text)) return text
  throw new ChainbakeError(
    'usage',
    `--action: ${JSON.stringify(text)} is not an action; give OWNER/REPO@REF, a ./folder of this repository, or "copy"`,
  )
}

/** Whether a `uses` value always names the same code. */
export function isPinned(uses: string): boolean {
  return uses.startsWith('./') || /@([0-9a-f]{40}|sha256:[0-9a-f]{64})$/.test(uses)
}
