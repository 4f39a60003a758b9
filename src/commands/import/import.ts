import { readdir } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError, type ErrorKind } from '../../core/errors.js'
import { readTextFile } from '../../core/text-file.js'
import { draftText } from '../new/draft.js'
import { type Destination, saveDraft } from '../new/save.js'
import { convertEntry } from './convert.js'
import { entriesOf, type HeighlinerEntry } from './entries.js'

const MAX_YAML_BYTES = 4 * 1024 * 1024

export interface ImportReport {
  schema: 1
  converted: { name: string; file: string; line: number; path: string; warnings: string[] }[]
  /** Without a name where the whole file could not be read. */
  failed: { name?: string; file: string; line?: number; kind: ErrorKind; reason: string }[]
}

/** A folder means all chain files in it, like heighliner's `chains` folder. */
async function filesOf(context: Context, name: string): Promise<string[]> {
  const inside = await readdir(resolve(context.cwd, name)).catch(() => undefined)
  if (!inside) return [name]
  const files = inside.filter((file) => /^[^.].*\.ya?ml$/i.test(file)).sort()
  if (files.length > 0) return files.map((file) => join(name, file))
  throw new ChainbakeError('usage', `${name}: this folder has no .yaml file; name heighliner's "chains" folder`)
}

async function entriesIn(context: Context, file: string): Promise<HeighlinerEntry[]> {
  const options = { kind: 'recipe', maxBytes: MAX_YAML_BYTES, shownAs: file } as const
  return entriesOf(await readTextFile(resolve(context.cwd, file), options), file)
}

/** One recipe for each entry. A failure is reported, and never stops the others. */
export async function importChains(context: Context, names: string[], destination: Destination): Promise<ImportReport> {
  const report: ImportReport = { schema: 1, converted: [], failed: [] }
  const taken = new Map<string, { text: string; where: string }>()
  const fail = (place: { name?: string; file: string; line?: number }, error: unknown): never[] => {
    if (!(error instanceof ChainbakeError)) throw error
    const [problem] = error.problems
    report.failed.push({ line: problem?.line, ...place, kind: error.kind, reason: problem?.message ?? error.message })
    return []
  }
  const files = (await Promise.all(names.map((name) => filesOf(context, name)))).flat()
  for (const file of new Set(files)) {
    for (const entry of await entriesIn(context, file).catch((error) => fail({ file }, error))) {
      context.signal.throwIfAborted()
      const place = { name: entry.name, file, line: entry.line }
      try {
        const draft = convertEntry(entry)
        const first = taken.get(draft.id) ?? { text: draftText(draft), where: `${file}:${entry.line}` }
        if (first.text !== draftText(draft)) {
          throw new ChainbakeError('recipe', `a different entry at ${first.where} has this name; rename one of them`)
        }
        taken.set(draft.id, first)
        const path = await saveDraft(context, draft, destination)
        report.converted.push({ ...place, path, warnings: draft.warnings })
      } catch (error) {
        fail(place, error)
      }
    }
  }
  return report
}
