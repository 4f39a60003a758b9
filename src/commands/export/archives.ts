import { chmod, copyFile, mkdtemp, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { create } from 'tar'
import { ChainbakeError } from '../../core/errors.js'
import { archOf, parsePlatform, platformSlug } from '../../core/platform.js'
import { imageTagOf } from '../../model/version/image-tag.js'
import { type Extracted, type ExtractedFile, extractPlatform, type OpenImage } from './extract.js'
import { sha256Of } from './install.js'

/** Fixed, so that the same image always gives the same archive. */
const ARCHIVE_TIME = new Date('2000-01-01T00:00:00Z')

export class NeedsLibraries extends ChainbakeError {}

/** The image's tag, which also tells flavours apart. The version replaces a floating tag. */
function releaseLabel({ reference, digest }: OpenImage, version: string | undefined): string {
  const { tag } = reference
  if (version === undefined) return tag ?? digest.replace(':', '-').slice(0, 19)
  const numbers = imageTagOf(version).replace(/^.*?(?=\d)/, '')
  return tag?.includes(numbers) ? tag : imageTagOf(version)
}

/** With no platforms named, all that the image has. */
export async function extractForRelease(image: OpenImage, folder: string, named: string[] = [], binary?: string) {
  const offered = image.platforms.flatMap(({ platform }) => parsePlatform(platform) ?? [])
  const platforms: Extracted[] = []
  for (const platform of named.length > 0 ? named : offered) {
    platforms.push(await extractPlatform(image, platform, folder, binary))
  }
  const [first] = platforms
  if (!first) throw new ChainbakeError('build', `${image.name} has no Linux platform that chainbake knows`)
  return { platforms, label: releaseLabel(image, first.version) }
}

export function parseBaseUrl(text: string): string {
  const url = URL.parse(text)
  if (url && ['http:', 'https:'].includes(url.protocol) && !url.search && !url.hash) return url.href.replace(/\/+$/, '')
  throw new ChainbakeError('usage', `--base-url: ${JSON.stringify(text)} is not the http or https URL of a folder`)
}

async function writeArchive({ binaries, libraries, platform }: Extracted, path: string): Promise<void> {
  if (libraries.length > 0) {
    const cause = `${binaries[0].name} for ${platform} is dynamic and needs ${libraries.map(({ name }) => name).join(', ')}`
    const fix = 'make archives from an image with binary_type=static'
    throw new NeedsLibraries('build', `${cause}, which a node that downloads it would not find; ${fix}`)
  }
  const cwd = await mkdtemp(`${path}-`)
  for (const binary of binaries) {
    await copyFile(binary.path, join(cwd, binary.name))
    await chmod(join(cwd, binary.name), 0o755)
  }
  // The main binary is first and at the root, which is where cosmovisor's download looks.
  const names = binaries.map(({ name }) => name)
  await create({ file: path, cwd, gzip: true, portable: true, mtime: ARCHIVE_TIME }, names)
}

/** Writes into `folder` an archive for each platform, SHA256SUMS and, given their address, an upgrade plan's info. */
export async function writeArchives(
  platforms: Extracted[],
  { folder, label, baseUrl }: { folder: string; label: string; baseUrl?: string },
): Promise<ExtractedFile[]> {
  const names: string[] = []
  const sums: string[] = []
  const binaries: Record<string, string> = {}
  for (const extracted of platforms) {
    const name = `${extracted.binaries[0].name}-${label}-${platformSlug(extracted.platform)}.tar.gz`
    await writeArchive(extracted, join(folder, name))
    const sha256 = await sha256Of(join(folder, name))
    names.push(name)
    sums.push(`${sha256}  ${name}\n`)
    // Cosmovisor looks for GOOS/GOARCH, which has no variant.
    binaries[`linux/${archOf(extracted.platform)}`] = `${baseUrl}/${encodeURIComponent(name)}?checksum=sha256:${sha256}`
  }
  const texts = new Map([['SHA256SUMS', sums.join('')]])
  if (baseUrl) texts.set('binaries.json', `${JSON.stringify({ binaries }, null, 2)}\n`)
  for (const [name, text] of texts) await writeFile(join(folder, name), text)
  return [...names, ...texts.keys()].map((name) => ({ name, path: join(folder, name) }))
}
