import { ChainbakeError } from '../../core/errors.js'
import { ARCHIVE_FORMATS, isListedHost, type SnapshotsTable } from '../../model/config/snapshots.js'
import { shorten } from '../../pipeline/report/wording.js'
import { hasUnsupportedEnding } from '../convert/endings.js'
import { parseSnapshotUrl } from '../convert/snapshot-url.js'
import type { SnapshotWork } from './job.js'

const MAX_URL_LENGTH = 8192
const MAX_HOST_LENGTH = 260

const usage = (message: string) => new ChainbakeError('usage', message)

function requireEnabled(settings: SnapshotsTable | undefined): SnapshotsTable {
  if (settings?.enabled) return settings
  throw usage('this daemon does not convert snapshots; for that, set serve.snapshots.enabled in its config')
}

/** Throws unless the config lets the daemon call this address. */
export function checkSnapshotHost(url: URL, settings: SnapshotsTable | undefined): void {
  if (isListedHost(url, requireEnabled(settings).hosts ?? [])) return
  const host = shorten(url.host, MAX_HOST_LENGTH)
  throw usage(`this daemon does not download from ${host}; to allow it, add it to serve.snapshots.hosts`)
}

export function parseSnapshotWork(body: Record<string, unknown>, settings: SnapshotsTable | undefined): SnapshotWork {
  requireEnabled(settings)
  if (Object.keys(body).length > 1) throw usage('a job with "url" takes no other field')
  if (typeof body.url !== 'string' || body.url.length > MAX_URL_LENGTH) {
    throw usage(`url: expected the URL of an archive, with at most ${MAX_URL_LENGTH} characters`)
  }
  const url = parseSnapshotUrl(body.url)
  checkSnapshotHost(url, settings)
  if (hasUnsupportedEnding(url.pathname)) throw usage(`url: expected one of the formats ${ARCHIVE_FORMATS.join(', ')}`)
  return { kind: 'snapshot', url: url.href }
}
