import { createHash } from 'node:crypto'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { request, streamRequest } from '../../core/http.js'
import { memo } from '../../core/memo.js'
import type { LibraryArchive, LinkedLibrary } from '../../model/formats/libraries.js'
import { KNOWN_LIBRARY_ENTRIES } from '../../model/libraries/known.js'

const MAX_CHECKSUMS_BYTES = 1024 * 1024
const MAX_ARCHIVE_BYTES = 2 * 1024 ** 3

/** Lines as sha256sum writes them. Gives each sum by the file's name, without its folder. */
function parseChecksums(text: string): Map<string, string> {
  const lines = text.matchAll(/^\W*([0-9a-f]{64})[ \t]+\*?(?:\S*\/)?(\S+)/gim)
  return new Map([...lines].map(([, sum = '', name = '']) => [name, sum.toLowerCase()]))
}

function requireSuccess({ status }: { status: number }): void {
  if (status !== 200) throw new Error(`the server answered HTTP ${status}`)
}

async function readChecksums(context: Context, url: string): Promise<Map<string, string>> {
  const reply = await request(context, url, { kind: 'source', maxBytes: MAX_CHECKSUMS_BYTES })
  requireSuccess(reply)
  return parseChecksums(reply.body.toString())
}

function hashDownload(context: Context, url: string): Promise<string> {
  return streamRequest(context, url, { kind: 'source', maxBytes: MAX_ARCHIVE_BYTES }, async (reply) => {
    requireSuccess(reply)
    const hash = createHash('sha256')
    for await (const chunk of reply.body) hash.update(chunk)
    return hash.digest('hex')
  })
}

function ownChecksumAdvice(library: string): string {
  if (library === 'wasmvm') return "give the archive's sha256 in the recipe's [wasmvm] table"
  const advice = `name the archives and their sha256 in [[libraries.${library}.archives]]`
  // Without a tag, a dynamic binary links the same archives.
  const hasSharedForm = KNOWN_LIBRARY_ENTRIES.some(([name, { tag }]) => name === library && tag !== undefined)
  return hasSharedForm ? `${advice}, or build binary_type=dynamic` : advice
}

/** Gives each archive its checksum: from its release's list, or else by reading the file. Each is fetched once. */
export function libraryPinner(context: Context): (libraries: LinkedLibrary[]) => Promise<LinkedLibrary[]> {
  const lists = memo<Map<string, string>>()
  const hashes = memo<string>()

  async function checksumOf(library: string, url: string, listUrl: string | undefined): Promise<string> {
    const advice = ownChecksumAdvice(library)
    const refuse = (error: unknown) => {
      throw new ChainbakeError('source', `cannot read ${listUrl ?? url}: ${messageOf(error)}; ${advice}`)
    }
    if (listUrl === undefined) return hashes(url, () => hashDownload(context, url)).catch(refuse)
    const file = url.slice(url.lastIndexOf('/') + 1)
    const list = await lists(listUrl, () => readChecksums(context, listUrl)).catch(refuse)
    const sum = list.get(file)
    if (sum) return sum
    throw new ChainbakeError('source', `${listUrl} does not list ${file}; drop that platform, or ${advice}`)
  }

  async function pinArchive(library: string, archive: LibraryArchive): Promise<LibraryArchive> {
    const files = []
    for (const [platform, { url, sha256 }] of Object.entries(archive.files)) {
      files.push([platform, { url, sha256: sha256 ?? (await checksumOf(library, url, archive.checksums)) }])
    }
    return { ...archive, files: Object.fromEntries(files) }
  }

  return async (libraries) => {
    const pinned: LinkedLibrary[] = []
    for (const library of libraries) {
      const archives = []
      for (const archive of library.archives) archives.push(await pinArchive(library.name, archive))
      pinned.push({ ...library, archives })
    }
    return pinned
  }
}
