import { createHash } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { ChainbakeError, codeOf, messageOf } from '../../core/errors.js'
import { type Choices, choicesSchema } from './choices.js'

/** How a file differs from what `init` would write. `outdated` is as an earlier `init` left it; `edited` is not. */
export type Drift = 'current' | 'missing' | 'outdated' | 'edited'

export interface GeneratedFile {
  /** Relative to the repository's root. */
  path: string
  /** Unset for a file that an earlier `init` wrote and this one removes. */
  content?: string | Buffer
  drift: Drift
}

const NOTICE = '# Written by "chainbake init". To change it, edit the config and run that again.'
const STAMP = /^# chainbake-init: (\{.*\}) ([0-9a-f]{16})\n/m

export function checksum(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('hex').slice(0, 16)
}

export async function readIfPresent(root: string, path: string): Promise<Buffer | undefined> {
  try {
    return await readFile(join(root, path))
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined
    throw new ChainbakeError('usage', `${path}: cannot read it: ${messageOf(error)}`)
  }
}

/** A checkout on Windows changes line ends, which is not an edit. */
async function readText(root: string, path: string): Promise<string | undefined> {
  return (await readIfPresent(root, path))?.toString().replaceAll('\r\n', '\n')
}

function isUnedited(text: string): boolean {
  const sum = STAMP.exec(text)?.[2]
  return sum !== undefined && checksum(text.replace(` ${sum}\n`, '\n')) === sum
}

/** A YAML file under a header that holds the choices and a checksum of all the rest. */
export async function stampedFile(root: string, path: string, body: string, choices: Choices): Promise<GeneratedFile> {
  const header = `${NOTICE}\n# chainbake-init: ${JSON.stringify(choicesSchema.parse(choices))}`
  const content = `${header} ${checksum(`${header}\n\n${body}`)}\n\n${body}`
  const found = await readText(root, path)
  if (found === undefined) return { path, content, drift: 'missing' }
  if (found === content) return { path, content, drift: 'current' }
  return { path, content, drift: isUnedited(found) ? 'outdated' : 'edited' }
}

/** The choices in the first of these files that records any. */
export async function recordedChoices(root: string, paths: string[]): Promise<Choices | undefined> {
  for (const path of paths) {
    const text = await readText(root, path)
    const json = text?.match(STAMP)?.[1]
    if (json === undefined) continue
    try {
      return choicesSchema.parse(JSON.parse(json))
    } catch {
      // A damaged header marks its file as edited; the other files hold the same choices.
    }
  }
  return undefined
}
