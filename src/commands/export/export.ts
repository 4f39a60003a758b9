import { arch } from 'node:os'
import { join, resolve } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { type Platform, parsePlatform } from '../../core/platform.js'
import { printable } from '../../core/printable.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import type { Config } from '../../model/config/schema.js'
import { extractForRelease, parseBaseUrl, writeArchives } from './archives.js'
import { cosmovisorFolder, stageForCosmovisor } from './cosmovisor.js'
import { type Extracted, extractPlatform, type OpenImage, openImage } from './extract.js'
import { type ExportedFile, installFiles } from './install.js'

const READABLE = 0o644

export type ExportTarget =
  | { kind: 'folder'; folder: string }
  /** With no `upgrade`, the genesis folder. */
  | { kind: 'cosmovisor'; home: string; upgrade?: string }
  | { kind: 'archives'; folder: string; baseUrl?: string }

export interface ExportRequest {
  image: string
  target: ExportTarget
  /** Empty means this machine's, or for archives all. */
  platforms: Platform[]
  /** A name on the image's PATH, or a path. Default: the recipe's binaries, else the entrypoint. */
  binary?: string
  force: boolean
}

/** What `export --json` prints. */
export interface ExportResult {
  schema: 1
  /** Null when there was nothing to export. */
  image: string | null
  digest: string | null
  files: ExportedFile[]
}

export function onePlatform(platforms: Platform[]): Platform {
  if (platforms.length > 1) throw new ChainbakeError('usage', 'only --archives takes several platforms; name one')
  const platform = platforms[0] ?? parsePlatform(arch() === 'ppc64' ? 'ppc64le' : arch())
  if (platform) return platform
  throw new ChainbakeError('usage', `no image is built for this machine (${arch()}); name a platform with --platform`)
}

async function writeToFolder(context: Context, extracted: Extracted, folder: string, force: boolean) {
  const { binaries, libraries } = extracted
  const placements = [
    ...libraries.map(({ name, path }) => ({ from: path, to: join(folder, 'lib', name) })),
    ...binaries.map(({ name, path }) => ({ from: path, to: join(folder, name) })),
  ]
  const files = await installFiles(placements, { force })
  if (libraries.length > 0) context.log.warn(`run ${binaries[0].name} with LD_LIBRARY_PATH=${join(folder, 'lib')}`)
  return files
}

async function exportFiles(image: OpenImage, request: ExportRequest, temporary: string): Promise<ExportedFile[]> {
  const { context } = image
  const { target, platforms, binary, force } = request
  if (target.kind === 'archives') {
    const baseUrl = target.baseUrl === undefined ? undefined : parseBaseUrl(target.baseUrl)
    if (!baseUrl) context.log.warn('binaries.json is not written, since it needs the address in --base-url')
    const release = await extractForRelease(image, temporary, platforms, binary)
    const files = await writeArchives(release.platforms, { folder: temporary, label: release.label, baseUrl })
    const placements = files.map(({ name, path }) => ({
      from: path,
      to: resolve(context.cwd, target.folder, name),
      mode: READABLE,
    }))
    return installFiles(placements, { force })
  }
  // Before the download, so that a wrong name fails at once.
  if (target.kind === 'cosmovisor') cosmovisorFolder(context, target.home, target.upgrade)
  const extracted = await extractPlatform(image, onePlatform(platforms), temporary, binary)
  if (target.kind === 'cosmovisor') return stageForCosmovisor(context, extracted, { ...target, force })
  return writeToFolder(context, extracted, resolve(context.cwd, target.folder), force)
}

export async function exportOpenImage(image: OpenImage, request: ExportRequest): Promise<ExportResult> {
  const files = await withTemporaryFolder(image.context, (temporary) => exportFiles(image, request, temporary))
  return { schema: 1, image: image.name, digest: image.digest, files }
}

/** Takes the binaries out of a published image. It needs no Docker, and runs nothing from the image. */
export async function exportImage(context: Context, config: Config, request: ExportRequest): Promise<ExportResult> {
  return exportOpenImage(await openImage(context, config, request.image), request)
}

export function exportText({ image, digest, files }: ExportResult): string {
  if (image === null) return 'No upgrade is scheduled.'
  const lines = files.map(({ status, path, sha256 }) => `${status.padEnd(9)} ${path}  sha256:${sha256}`)
  return printable([`${image} is ${digest}`, ...lines].join('\n'))
}
