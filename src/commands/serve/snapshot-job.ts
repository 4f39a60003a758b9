import { join, posix } from 'node:path'
import type { Context } from '../../core/context.js'
import { uncancellable } from '../../core/process.js'
import { ARCHIVE_LIMITS, SNAPSHOT_DEFAULTS } from '../../model/config/snapshots.js'
import { levelOf, notify } from '../../pipeline/report/notify.js'
import { convertData } from '../convert/convert.js'
import { isTaken } from '../convert/paths.js'
import { PROGRESS_PAUSE_MS } from '../convert/progress.js'
import { conversionHeadline, conversionText } from '../convert/text.js'
import { removeWorkFolder, workFolderOf } from '../convert/work-folder.js'
import { type JobRecord, type JobResult, type SnapshotWork, workLabel } from './job.js'
import type { ServedProject } from './project.js'
import type { JobRun } from './run-job.js'
import { checkSnapshotHost } from './snapshot-rules.js'

const MAX_NAME_LENGTH = 100

/** The archive's own name in safe characters, and the job's id, so that no job's result has the name of another's. */
function outputFor({ job, project, stateFolder }: JobRun, url: URL): string {
  const { snapshots = {} } = project.setup.settings
  const { folder = join(stateFolder, 'snapshots'), format = SNAPSHOT_DEFAULTS.format } = snapshots
  const stem = posix.basename(url.pathname).replace(/(\.(tar|tgz|gz|lz4|zst|zip))+$/i, '')
  const safe = stem.replace(/[^\w.-]/g, '_').replace(/^[.-]+/, '')
  const name = `${safe.slice(0, MAX_NAME_LENGTH) || 'snapshot'}-pebbledb-${job.job_id}`
  return join(folder, format === 'folder' ? name : `${name}.${format}`)
}

export async function convertSnapshot(context: Context, work: SnapshotWork, run: JobRun): Promise<JobResult> {
  const { job, save, project, stateFolder } = run
  if (job.output && (await isTaken(job.output))) {
    return { exit_code: 0, summary: `Converted before the job was interrupted: ${job.output}` }
  }
  // The config may have changed since the job was accepted, and may change while it runs.
  const checkUrl = (url: URL) => checkSnapshotHost(url, project.setup.settings.snapshots)
  const url = new URL(work.url)
  checkUrl(url)
  const out = job.output ?? outputFor(run, url)
  save({ output: out })

  const { max_size = ARCHIVE_LIMITS.maxBytes, max_entries = ARCHIVE_LIMITS.maxEntries } =
    project.setup.settings.snapshots ?? {}
  const conversion = await convertData(context, {
    source: work.url,
    out,
    limits: { maxBytes: max_size, maxEntries: max_entries },
    // A service may be able to write only to its state folder.
    converter: { config: async () => project.setup.config, cacheFolder: join(stateFolder, 'converter') },
    progressPauseMs: PROGRESS_PAUSE_MS.log,
    checkUrl,
  })
  context.log.info(conversionText(conversion))
  for (const warning of conversion.warnings) context.log.warn(warning)
  return { exit_code: 0, summary: conversionHeadline(conversion), conversion }
}

/** Nothing can continue a finished job, so its files would only fill the disk. */
export async function finishSnapshot(context: Context, project: ServedProject, job: JobRecord, result: JobResult) {
  if (job.output) await removeWorkFolder(workFolderOf(job.output))
  const level = levelOf(project.setup.config)
  const hasFailed = result.exit_code !== 0
  const isWanted = hasFailed ? !job.cancelling : level !== 'failures_only'
  if (level === 'none' || !isWanted) return
  const title = hasFailed ? 'chainbake: could not convert a snapshot' : 'chainbake: converted a snapshot'
  await notify(uncancellable(context), { title, entries: [workLabel(job.work), result.summary] })
}
