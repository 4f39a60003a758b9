import { realpath } from 'node:fs/promises'
import { resolve } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import type { ArchiveFormat, ArchiveLimits } from '../../model/config/snapshots.js'
import { converterAt } from './converter.js'
import { type ConverterChoice, findConverter } from './converter-binary.js'
import { outputFormatOf } from './endings.js'
import { conversionSchema, type DataConversion } from './events.js'
import { isFolderSource, isTaken, refuseExisting, refuseInside, refuseUsedFolder } from './paths.js'
import { progressDisplay } from './progress.js'
import { looksLikeUrl, parseSnapshotUrl, shownUrl } from './snapshot-url.js'
import { runSteps } from './steps.js'
import { ownerFor, withWorkFolder, workFolderOf } from './work-folder.js'

const ARCHIVE_STATE_WARNING =
  "A validator must keep its own priv_validator_state.json. With an archive's older one, it may sign a height twice."
const KEYS_WARNING = "The archive has the folder config, which holds a node's private keys. Do not share it."

export interface ConvertRequest {
  /** A data folder, an archive, or the URL of an archive. */
  source: string
  /** A folder, or an archive if it has the ending of one. */
  out: string
  limits: ArchiveLimits
  converter: ConverterChoice
  progressPauseMs: number
  /** Throws for an address that must not be called. It also sees each redirect. */
  checkUrl?: (url: URL) => void
}

export interface ConvertResult extends DataConversion {
  schema: 1
  /** A URL has no login and no query here. */
  source: string
  out: string
  format: ArchiveFormat | 'folder'
}

async function openSource(context: Context, text: string): Promise<{ source: URL | string; isFolder: boolean }> {
  if (looksLikeUrl(text)) return { source: parseSnapshotUrl(text), isFolder: false }
  const path = resolve(context.cwd, text)
  const isFolder = await isFolderSource(path)
  return { source: await realpath(path), isFolder }
}

export async function convertData(context: Context, request: ConvertRequest): Promise<ConvertResult> {
  if (looksLikeUrl(request.out)) throw new ChainbakeError('usage', '--out is a URL; give a path on this machine')
  const out = resolve(context.cwd, request.out)
  const format = outputFormatOf(out)
  const { source, isFolder } = await openSource(context, request.source)
  const shown = source instanceof URL ? shownUrl(source) : source
  const workFolder = workFolderOf(out)
  const isDirect = isFolder && !format
  // With its own work folder there, the converter knows whether the output is from a run that was killed at its end.
  const converterDecides = isDirect && (await isTaken(`${out}.converting`))
  if (format) await refuseExisting(out)
  else if (!converterDecides) await refuseUsedFolder(out)
  if (isFolder) await refuseInside(shown, out)

  const showProgress = progressDisplay(context.log, request.progressPauseMs)
  const converter = converterAt(context, await findConverter(context, request.converter), showProgress)
  const heading = { schema: 1, source: shown, out, format: format ?? 'folder' } as const
  if (isDirect) return { ...heading, ...(await converter(['convert', shown, out], conversionSchema)) }

  const { limits, checkUrl } = request
  const steps = { context, converter, source, isFolder, out, format, limits, workFolder, showProgress, checkUrl }
  const result = await withWorkFolder(context, workFolder, await ownerFor(source, isFolder), () => runSteps(steps))
  const warnings = [...result.warnings]
  const hasConfig = result.copied.some(({ path }) => path === 'config')
  if (!isFolder) warnings.push(ARCHIVE_STATE_WARNING)
  if (format && hasConfig) warnings.push(KEYS_WARNING)
  return { ...heading, ...result, warnings }
}
