import { mkdir, readFile, stat } from 'node:fs/promises'
import { join } from 'node:path'
import type { Context } from '../../core/context.js'
import { kindOf } from '../../core/errors.js'
import { writeWhole } from '../../core/files.js'
import { parseJson } from '../../core/json.js'
import type { ArchiveFormat, ArchiveLimits } from '../../model/config/snapshots.js'
import type { Converter } from './converter.js'
import { type DownloadOptions, download } from './download.js'
import { archiveSchema, conversionSchema, type DataConversion } from './events.js'
import { isTaken, refuseExisting, refuseUsedFolder } from './paths.js'
import { move, remove, writeAs } from './work-folder.js'

export interface ConversionSteps extends Pick<DownloadOptions, 'showProgress' | 'checkUrl'> {
  context: Context
  converter: Converter
  source: URL | string
  isFolder: boolean
  out: string
  /** Without one, the output is a folder. */
  format?: ArchiveFormat
  limits: ArchiveLimits
  workFolder: string
}

/** What each step leaves in the work folder. A step's input is removed when its output is complete. */
function placesIn(folder: string) {
  return {
    download: join(folder, 'download'),
    unpacked: join(folder, 'unpacked'),
    converted: join(folder, 'converted'),
    result: join(folder, 'result.json'),
    packed: join(folder, 'packed'),
  }
}

async function unpack({ converter, limits, workFolder }: ConversionSteps, archive: string): Promise<void> {
  const bounds = [String(limits.maxBytes), String(limits.maxEntries)]
  await writeAs(placesIn(workFolder).unpacked, (draft) =>
    converter(['unpack', archive, draft, ...bounds], archiveSchema),
  )
}

async function unpackUrl(steps: ConversionSteps, url: URL): Promise<void> {
  const { context, limits, showProgress, checkUrl } = steps
  const folder = placesIn(steps.workFolder).download
  const path = join(folder, 'archive')
  await mkdir(folder, { recursive: true })
  try {
    await download(context, { url, path, maxBytes: limits.maxBytes, showProgress, checkUrl })
  } catch (error) {
    if ((await stat(path)).size === 0) await remove(folder)
    throw error
  }
  try {
    await unpack(steps, path)
  } catch (error) {
    // The next run must not find the same damaged file.
    if (kindOf(error) === 'source') await remove(folder)
    throw error
  }
}

/** The folder that has the source's databases. */
async function sourceFolder(steps: ConversionSteps): Promise<string> {
  const { source, workFolder } = steps
  if (steps.isFolder) return String(source)
  const places = placesIn(workFolder)
  if (await isTaken(places.unpacked)) {
    steps.context.log.info('Resuming with the files that an earlier run unpacked')
  } else if (source instanceof URL) {
    await unpackUrl(steps, source)
  } else {
    await unpack(steps, source)
  }
  await remove(places.download)
  return places.unpacked
}

async function savedResult(workFolder: string): Promise<DataConversion | undefined> {
  return parseJson(await readFile(placesIn(workFolder).result).catch(() => ''), conversionSchema)
}

async function convertDatabases(steps: ConversionSteps): Promise<DataConversion> {
  const places = placesIn(steps.workFolder)
  const saved = await savedResult(steps.workFolder)
  if (saved && (await isTaken(places.converted))) return { ...saved, resumed: true }
  // Each is of no use without the other.
  await remove(places.result)
  await remove(places.converted)
  const result = await steps.converter(['convert', await sourceFolder(steps), places.converted], conversionSchema)
  await writeWhole(places.result, JSON.stringify(result), { flush: true })
  return result
}

/** A snapshot is unpacked in the node's home, so the contents of a data folder go below `data`. */
function folderInArchive({ isFolder }: ConversionSteps, { databases }: DataConversion): string {
  const isDataFolder = databases.some(({ path }) => !path.includes('/'))
  return isFolder && isDataFolder ? 'data' : '.'
}

/** Converts with an archive at one end or both, leaving out the steps that an earlier run finished. */
export async function runSteps(steps: ConversionSteps): Promise<DataConversion> {
  const { converter, format, out } = steps
  const places = placesIn(steps.workFolder)
  const result = await convertDatabases(steps)
  await remove(places.unpacked)
  if (format) {
    const top = folderInArchive(steps, result)
    await writeAs(places.packed, (draft) => converter(['pack', places.converted, draft, format, top], archiveSchema))
  }
  // Hours may have passed since the first look.
  await (format ? refuseExisting(out) : refuseUsedFolder(out))
  await move(format ? places.packed : places.converted, out)
  return result
}
