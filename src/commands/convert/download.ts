import { constants, type FileHandle, open, readFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { unescape as percentDecoded } from 'node:querystring'
import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { writeWhole } from '../../core/files.js'
import { type Reply, streamRequest, transientError } from '../../core/http.js'
import { parseJson } from '../../core/json.js'
import { retry, TransientError } from '../../core/retry.js'
import { basicAuthorization } from '../../core/secrets.js'
import { formatSize } from '../../core/size.js'
import { requireRoom } from './paths.js'
import type { ShowProgress } from './progress.js'
import { shownUrl } from './snapshot-url.js'

/** The most that a kill or a power cut makes us download again. */
const CHECKPOINT_BYTES = 64 * 1024 * 1024
/** As `unpack` leaves, since a node may use the same disk. */
const KEPT_FREE_BYTES = 1e9
/** Multiplies the pauses once a download has begun, so that it outlasts a few minutes without a network. */
const STARTED_SLOWDOWN = 10
const JUDGE_SPEED_AFTER_MS = 1000

const stateSchema = z.object({
  /** This much of the file is on the disk for certain. */
  bytes: z.number(),
  total: z.number().optional(),
  /** For If-Range. Without one, a later reply could be of another file, so the download cannot resume. */
  validator: z.string().optional(),
})

type DownloadState = z.infer<typeof stateSchema>
type StreamedReply = Reply<AsyncIterable<Buffer>>

export interface DownloadOptions {
  url: URL
  /** The file. Its state is kept beside it. */
  path: string
  maxBytes: number
  showProgress: ShowProgress
  /** Throws for an address that must not be called. It also sees each redirect. */
  checkUrl?: (url: URL) => void
}

interface DownloadRun extends DownloadOptions {
  file: FileHandle
  state: DownloadState
}

const isComplete = ({ bytes, total }: DownloadState) => bytes === total
const statePath = (path: string) => `${path}.json`

async function saveState({ file, path, state }: DownloadRun): Promise<void> {
  await file.sync()
  await writeWhole(statePath(path), JSON.stringify(state), { flush: true })
}

/** HTTP does not allow a weak ETag in If-Range. */
function validatorOf({ headers }: StreamedReply): string | undefined {
  const isStrong = headers.etag !== undefined && !headers.etag.startsWith('W/')
  return isStrong ? headers.etag : headers['last-modified']
}

function headersOf({ url, state }: DownloadRun): Record<string, string> {
  const headers: Record<string, string> = { 'accept-encoding': 'identity' }
  if (url.username || url.password) {
    headers.authorization = basicAuthorization(percentDecoded(url.username), percentDecoded(url.password))
  }
  if (state.bytes > 0 && state.validator) {
    headers.range = `bytes=${state.bytes}-`
    headers['if-range'] = state.validator
  }
  return headers
}

/** Some servers ignore If-Range, so the reply itself must show that it has the rest of the same file. */
function isRestOfFile(reply: StreamedReply, state: DownloadState): boolean {
  const [, first, total] = /^bytes (\d+)-\d+\/(\d+)$/.exec(reply.headers['content-range'] ?? '') ?? []
  const isSameFile = validatorOf(reply) === state.validator && Number(total) === state.total
  return reply.status === 206 && isSameFile && Number(first) === state.bytes
}

async function startOver(run: DownloadRun, state: DownloadState): Promise<void> {
  run.state = state
  await saveState(run)
  await run.file.truncate(0)
}

function checkSize({ url, maxBytes }: DownloadRun, bytes: number): void {
  if (bytes <= maxBytes) return
  const cause = `${shownUrl(url)} is larger than the limit of ${formatSize(maxBytes)}`
  throw new ChainbakeError('usage', `${cause}; raise --max-size, or the daemon's serve.snapshots.max_size`)
}

/** Decides where the reply's body goes in the file. */
async function acceptReply(context: Context, run: DownloadRun, reply: StreamedReply): Promise<void> {
  const { host } = reply.url
  if (reply.status === 200) {
    if (run.state.bytes > 0) context.log.warn(`${host} cannot resume, or its file has changed; downloading all again`)
    const length = reply.headers['content-length']
    if (length === undefined) return startOver(run, { bytes: 0 })
    return startOver(run, { bytes: 0, total: Number(length), validator: validatorOf(reply) })
  }
  if (isRestOfFile(reply, run.state)) return context.log.info(`Resuming the download at ${formatSize(run.state.bytes)}`)
  if (reply.status === 206 || reply.status === 416) {
    await startOver(run, { bytes: 0 })
    throw new TransientError('source', `${host} did not send the rest of the same file`)
  }
  const cause = `${host} answered HTTP ${reply.status}`
  const lasting = new ChainbakeError('source', `cannot download ${shownUrl(run.url)}: ${cause}; check the URL`)
  throw transientError('source', cause, reply) ?? lasting
}

async function writeAt(file: FileHandle, chunk: Buffer, position: number): Promise<void> {
  let written = 0
  while (written < chunk.length) {
    const { bytesWritten } = await file.write(chunk, written, chunk.length - written, position + written)
    written += bytesWritten
  }
}

async function saveBody(run: DownloadRun, reply: StreamedReply): Promise<void> {
  const { state } = run
  const { total = 0 } = state
  const start = { bytes: state.bytes, at: performance.now() }
  let checkpoint = state.bytes
  for await (const chunk of reply.body) {
    checkSize(run, state.bytes + chunk.length)
    await writeAt(run.file, chunk, state.bytes)
    state.bytes += chunk.length
    if (state.bytes - checkpoint >= CHECKPOINT_BYTES) {
      await saveState(run)
      await requireRoom(dirname(run.path), KEPT_FREE_BYTES, 'other programs')
      checkpoint = state.bytes
    }
    const elapsedMs = performance.now() - start.at
    const bytesPerSecond = (1000 * (state.bytes - start.bytes)) / elapsedMs
    const canJudge = total > 0 && elapsedMs >= JUDGE_SPEED_AFTER_MS
    const secondsLeft = canJudge ? Math.ceil((total - state.bytes) / bytesPerSecond) : null
    run.showProgress({ phase: 'download', item: '', doneBytes: state.bytes, totalBytes: total, secondsLeft })
  }
  // A reply without a length may be cut off unseen. Unpacking then finds that the archive's end is missing.
  state.total ??= state.bytes
  if (!isComplete(state)) throw new TransientError('source', `${reply.url.host} sent only a part of the file`)
}

function downloadOnce(context: Context, run: DownloadRun): Promise<void> {
  const { url, checkUrl } = run
  const options = { kind: 'source', headers: headersOf(run), maxBytes: Infinity, retries: 0, checkUrl } as const
  return streamRequest(context, url, options, async (reply) => {
    await acceptReply(context, run, reply)
    const { bytes, total = 0 } = run.state
    checkSize(run, total)
    await requireRoom(dirname(run.path), 2 * total - bytes, 'the archive and its unpacked files')
    try {
      await saveBody(run, reply)
    } finally {
      await saveState(run)
    }
  })
}

/** A download of many hours may break often, so only a try that brought nothing new counts as failed. */
async function downloadAll(context: Context, run: DownloadRun): Promise<void> {
  let furthest = run.state.bytes
  const advance = async () => {
    try {
      await downloadOnce(context, run)
    } catch (error) {
      const { bytes, validator } = run.state
      const hasAdvanced = validator !== undefined && bytes > furthest
      if (!(error instanceof TransientError && hasAdvanced)) throw error
      furthest = bytes
    }
  }
  const slowdown = () => (furthest > 0 ? STARTED_SLOWDOWN : 1)
  while (!isComplete(run.state)) await retry(context, advance, { slowdown })
}

/** Downloads to a file, or continues an earlier download to it. It returns only when the file is complete. */
export async function download(context: Context, options: DownloadOptions): Promise<void> {
  const saved = parseJson(await readFile(statePath(options.path)).catch(() => ''), stateSchema)
  const file = await open(options.path, constants.O_WRONLY | constants.O_CREAT)
  try {
    const { size } = await file.stat()
    const state = saved && saved.bytes <= size ? saved : { bytes: 0 }
    await downloadAll(context, { ...options, file, state })
  } finally {
    await file.close()
  }
}
