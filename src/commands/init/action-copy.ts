import { readFile } from 'node:fs/promises'
import { join, posix } from 'node:path'
import { ChainbakeError, codeOf } from '../../core/errors.js'
import { filesBelow } from '../../core/files.js'
import type { Choices } from './choices.js'
import { checksum, type Drift, type GeneratedFile, readIfPresent } from './generated-file.js'

/** A run may name a shipped recipe, and users' `#:schema` lines point at the schemas. */
const FOLDERS = ['dist', 'docs/schemas', 'recipes']
/** What each CI system gets of the package. The CLI needs the templates for `init` and `init --check`. */
const CONTENTS = {
  github: { files: ['action.yml', 'LICENSE'], folders: FOLDERS, otherBundle: 'dist/cli/' },
  gitlab: { files: ['LICENSE'], folders: [...FOLDERS, 'workflows-templates'], otherBundle: 'dist/action/' },
}
/** Lists what was copied, so that an older copy is not mistaken for an edited one. */
const CHECKSUMS = 'checksums.txt'

const GIT_SETTINGS: [string, string][] = [
  // Many repositories ignore every folder named dist.
  ['.gitignore', '!*\n'],
  ['.gitattributes', '* -text linguist-generated\n'],
]

interface CopySource {
  /** Where the package is installed. */
  folder: string
  ci: Choices['ci']
}

async function namesToCopy({ folder, ci }: CopySource): Promise<string[]> {
  const { files, folders, otherBundle } = CONTENTS[ci]
  const names = [...files]
  for (const part of folders) {
    const below = await filesBelow(join(folder, part))
    names.push(...below.map((name) => `${part}/${name}`))
  }
  return names.filter((name) => !name.startsWith(otherBundle)).sort()
}

async function packageFiles(source: CopySource): Promise<Map<string, Buffer>> {
  try {
    const names = await namesToCopy(source)
    const files = new Map<string, Buffer>(GIT_SETTINGS.map(([name, text]) => [name, Buffer.from(text)]))
    for (const name of names) files.set(name, await readFile(join(source.folder, name)))
    return files
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error
    const message = `chainbake in ${source.folder} is not complete, so it cannot be copied; install it again`
    throw new ChainbakeError('machine', message, { cause: error })
  }
}

/** The files that copy the package into `folder`. With no source, those that remove an earlier copy. */
export async function actionCopy(root: string, folder: string, source?: CopySource): Promise<GeneratedFile[]> {
  const wanted = source === undefined ? new Map<string, Buffer>() : await packageFiles(source)
  const list = [...wanted].map(([name, content]) => `${checksum(content)} ${name}\n`).join('')
  if (source !== undefined) wanted.set(CHECKSUMS, Buffer.from(list))

  const earlierList = await readIfPresent(root, posix.join(folder, CHECKSUMS))
  const earlier = new Map<string, string>()
  for (const [, sum = '', name = ''] of (earlierList?.toString() ?? '').matchAll(/^([0-9a-f]{16}) (.+)$/gm)) {
    // The list decides what is deleted, so it must not reach outside the folder.
    if (!name.split(/[\\/]/).includes('..')) earlier.set(name, sum)
  }
  if (earlierList) earlier.set(CHECKSUMS, checksum(earlierList))

  // The list goes last, so that an interrupted copy is still seen as outdated, not as edited.
  const names = [...new Set([...wanted.keys(), ...earlier.keys()])].filter((name) => name !== CHECKSUMS)
  const files: GeneratedFile[] = []
  for (const name of [...names, CHECKSUMS]) {
    const path = posix.join(folder, name)
    const content = wanted.get(name)
    const found = await readIfPresent(root, path)
    if (found) files.push({ path, content, drift: driftOf(found, content, earlier.get(name)) })
    else if (content) files.push({ path, content, drift: 'missing' })
  }
  return files
}

function driftOf(found: Buffer, wanted: Buffer | undefined, earlierSum: string | undefined): Drift {
  if (wanted?.equals(found)) return 'current'
  return checksum(found) === earlierSum ? 'outdated' : 'edited'
}
