import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError, codeOf, messageOf } from '../../core/errors.js'
import { shownPath } from '../../core/files.js'
import { parseRecipe } from '../../model/recipe/load.js'
import { draftText, type RecipeDraft } from './draft.js'

export interface Destination {
  /** Absolute. */
  folder: string
  /** Replace a file that differs. */
  force: boolean
}

/** Writes a draft that the loader accepts, and gives its path as the user would name it. */
export async function saveDraft(context: Context, draft: RecipeDraft, { folder, force }: Destination): Promise<string> {
  const path = join(folder, `${draft.id}.toml`)
  const shownAs = shownPath(context, path)
  const text = draftText(draft)
  try {
    parseRecipe(text, path, shownAs)
  } catch (error) {
    if (!(error instanceof ChainbakeError)) throw error
    const faults = error.problems.map(({ key, message }) => (key ? `${key}: ${message}` : message))
    throw new ChainbakeError('recipe', `the recipe would not be valid: ${faults.join('; ')}`, { cause: error })
  }
  try {
    await mkdir(dirname(path), { recursive: true })
    await writeFile(path, text, { flag: force ? 'w' : 'wx' }).catch(async (error) => {
      if (codeOf(error) !== 'EEXIST') throw error
      if ((await readFile(path, 'utf8')) === text) return
      throw new ChainbakeError('usage', `${shownAs} exists and differs; add --force to replace it, or use --out`)
    })
  } catch (error) {
    if (error instanceof ChainbakeError) throw error
    throw new ChainbakeError('machine', `cannot write ${shownAs}: ${messageOf(error)}; choose a folder with --out`)
  }
  return shownAs
}

/** A name that is valid for both a file and an image. */
export function recipeIdOf(name: string): string {
  const words = name.toLowerCase().match(/[a-z0-9]+([._][a-z0-9]+)*/g) ?? []
  return words.join('-')
}
