import { randomUUID } from 'node:crypto'
import { appendFileSync, createReadStream, createWriteStream, statSync } from 'node:fs'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { createGunzip } from 'node:zlib'
import { Decompress } from 'fzstd'
import { Parser, type ReadEntry } from 'tar'
import type { RegistryClient } from '../../adapters/registry/client.js'
import type { Descriptor } from '../../adapters/registry/manifest.js'
import type { Reference } from '../../adapters/registry/reference.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import { executableOf, HEAD_BYTES } from './executable.js'
import { applyLayer, emptyFolder, type File, type Folder, type LayerEntry } from './filesystem.js'

const GIB = 1024 ** 3
const LIMITS: UnpackLimits = { bytes: 32 * GIB, files: 2_000_000 }
/** Small, because zstd's output for one piece is held in memory and can be thousands of times its size. */
const ZSTD_PIECE_BYTES = 4096

/** How much an image may hold when it is unpacked. */
export interface UnpackLimits {
  bytes: number
  files: number
}

async function* unzstd(source: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const output: Buffer[] = []
  const decoder = new Decompress((chunk) => output.push(Buffer.from(chunk)))
  for await (const chunk of source) {
    decoder.push(chunk)
    yield* output.splice(0)
  }
  decoder.push(new Uint8Array(0), true)
  yield* output
}

/** The first bytes show the compression. Media types are often wrong about it. */
async function decompressed(path: string): Promise<AsyncIterable<Buffer>> {
  const firstBytes = await buffer(createReadStream(path, { end: 3 }))
  const magic = firstBytes.toString('hex')
  if (magic.startsWith('1f8b')) return createReadStream(path).compose(createGunzip())
  if (magic === '28b52ffd') return unzstd(createReadStream(path, { highWaterMark: ZSTD_PIECE_BYTES }))
  return createReadStream(path)
}

function nodeOf(entry: ReadEntry, copies?: string): LayerEntry['node'] {
  const target = entry.linkpath ?? ''
  if (entry.type === 'Directory') return emptyFolder()
  if (entry.type === 'SymbolicLink') return { kind: 'symlink', target }
  if (entry.type === 'Link') return { kind: 'hardlink', target }
  const file: File = { kind: 'file', mode: entry.mode ?? 0 }
  let head = Buffer.alloc(0)
  entry.on('data', (chunk) => {
    if (file.copy) appendFileSync(file.copy, chunk)
    if (head.length >= HEAD_BYTES) return
    const before = head
    head = Buffer.concat([head, chunk.subarray(0, HEAD_BYTES - head.length)])
    file.executable = executableOf(head)
    if (!copies || file.copy || file.executable?.format !== 'elf') return
    // The name is ours, so no path in the image decides where anything is written.
    file.copy = join(copies, randomUUID())
    appendFileSync(file.copy, Buffer.concat([before, chunk]))
  })
  return file
}

async function listLayer(context: Context, path: string, left: UnpackLimits, copies?: string): Promise<LayerEntry[]> {
  const entries: LayerEntry[] = []
  const sizes = new Map<LayerEntry['node'], number>()
  let fault: string | undefined
  const parser = new Parser({
    onReadEntry(entry) {
      left.files--
      const node = nodeOf(entry, copies)
      entries.push({ path: entry.path, node })
      if (copies) sizes.set(node, entry.size)
      entry.resume()
    },
    onwarn(code, message) {
      if (code === 'TAR_ENTRY_INVALID') fault ??= message
    },
  }).on('error', (error) => {
    fault ??= messageOf(error)
  })
  for await (const chunk of await decompressed(path)) {
    context.signal.throwIfAborted()
    left.bytes -= chunk.length
    parser.write(chunk)
    if (left.bytes < 0 || left.files < 0) break
    if (fault) throw new Error(fault)
  }
  parser.end()
  for (const [node, size] of sizes) {
    if (node.kind === 'file' && node.copy && statSync(node.copy).size !== size) throw new Error('it ends inside a file')
  }
  return entries
}

/** The names, modes and kinds of an image's files. Nothing is run. Only with `copies` do its ELF files go to that folder. */
export async function readFilesystem(
  context: Context,
  client: RegistryClient,
  repository: Reference,
  layers: Descriptor[],
  limits = LIMITS,
  copies?: string,
): Promise<Folder> {
  const compressedBytes = layers.reduce((sum, { size }) => sum + size, 0)
  if (compressedBytes > limits.bytes) {
    throw new ChainbakeError('build', `its layers cannot be read: they are larger than ${limits.bytes / GIB} GiB`)
  }
  const root = emptyFolder()
  const left = { ...limits }
  await withTemporaryFolder(context, async (folder) => {
    const path = join(folder, 'layer')
    for (const layer of layers) {
      context.log.progress(`Reading the layer ${layer.digest} (${layer.size} bytes)`)
      await client.readBlob(repository, layer, (body) => pipeline(body, createWriteStream(path)))
      const entries = await listLayer(context, path, left, copies).catch((error) => {
        context.signal.throwIfAborted()
        throw new ChainbakeError('build', `the layer ${layer.digest} cannot be read: ${messageOf(error)}`)
      })
      if (left.bytes < 0 || left.files < 0) {
        const most = `${limits.bytes / GIB} GiB or ${limits.files.toLocaleString('en-US')} files`
        throw new ChainbakeError('build', `the layer ${layer.digest} cannot be read: the image holds more than ${most}`)
      }
      applyLayer(root, entries)
    }
  })
  return root
}
