import { posix } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { parseGoMod, type Retraction } from '../../model/gomod/parse.js'
import { GitError } from './fault.js'
import { withSnapshot } from './snapshot.js'

/** The `retract` directives of the go.mod in `folder`, or else of the one at the root. */
export async function readRetractions(
  context: Context,
  source: { url: string; commit: string },
  folder: string,
): Promise<Retraction[]> {
  try {
    return await withSnapshot(context, source, async ({ readFile }) => {
      const text = (await readFile(posix.join(folder, 'go.mod'))) ?? (await readFile('go.mod'))
      return text === undefined ? [] : parseGoMod(text, 'go.mod').retract
    })
  } catch (error) {
    // A broken go.mod, or a tag that is not a commit, fails that version's own build. It must not stop the others.
    const isBrokenVersion = error instanceof ChainbakeError && error.kind === 'source' && !(error instanceof GitError)
    if (isBrokenVersion) return []
    throw error
  }
}
