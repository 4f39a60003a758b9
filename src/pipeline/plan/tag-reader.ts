import { createHash } from 'node:crypto'
import pLimit from 'p-limit'
import { laterCommits } from '../../adapters/git/commit-order.js'
import { readRetractions } from '../../adapters/git/retractions.js'
import { readTable, today, updateTable } from '../../adapters/state/table.js'
import { TAG_FACTS, type TagFacts } from '../../adapters/state/tag-facts.js'
import type { Context } from '../../core/context.js'
import { memo } from '../../core/memo.js'
import type { Retraction } from '../../model/gomod/parse.js'

const CONCURRENT_FETCHES = 6

/** Answers what a list of tags does not show. Each answer costs a fetch, unless the state folder has it. */
export interface TagReader {
  retractions(url: string, commit: string, folder: string): Promise<Retraction[]>
  laterCommits(url: string, base: string, commits: string[]): Promise<string[]>
  /** Saves what was read, for later runs. */
  save(): Promise<void>
}

export async function tagReader(context: Context, stateFolder?: string): Promise<TagReader> {
  const known = await readTable(context, stateFolder, TAG_FACTS)
  const used: typeof known = new Map()
  const limit = pLimit(CONCURRENT_FETCHES)
  const once = memo<TagFacts>()

  function answer(question: string[], fetch: () => Promise<TagFacts>): Promise<TagFacts> {
    const key = createHash('sha256').update(JSON.stringify(question)).digest('hex')
    return once(key, async () => {
      const facts = known.get(key) ?? (await limit(fetch))
      used.set(key, { ...facts, at: today() })
      return facts
    })
  }

  return {
    async retractions(url, commit, folder) {
      const fetch = async () => ({ retractions: await readRetractions(context, { url, commit }, folder) })
      const facts = await answer(['retractions', url, commit, folder], fetch)
      return facts.retractions ?? []
    },
    async laterCommits(url, base, commits) {
      const fetch = async () => ({ later: await laterCommits(context, url, base, commits) })
      const facts = await answer(['later', url, base, ...commits], fetch)
      return facts.later ?? []
    },
    save: () =>
      updateTable(context, stateFolder, TAG_FACTS, (entries) => {
        for (const [key, facts] of used) entries.set(key, facts)
      }),
  }
}
