import { readFile } from 'node:fs/promises'
import { posix } from 'node:path'
import { type RegistryClient, registryClient } from '../../adapters/registry/client.js'
import { withDefaultLogin } from '../../adapters/registry/credentials.js'
import { describeImage, type ImageDescription, platformImage } from '../../adapters/registry/image.js'
import { formatReference, parseReference, type Reference } from '../../adapters/registry/reference.js'
import { IMAGE_KEYS } from '../../core/annotations.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { unique } from '../../core/lists.js'
import { archOf, PLATFORMS, type Platform, parsePlatform } from '../../core/platform.js'
import type { Config } from '../../model/config/schema.js'
import { compareVersions } from '../../model/version/order.js'
import { dynamicNeeds, parseElf } from '../verify/elf.js'
import { architectureOf, machineOf } from '../verify/executable.js'
import { type Folder, lookUp } from '../verify/filesystem.js'
import { readFilesystem } from '../verify/layers.js'
import { copiedElfAt, mainPrograms } from '../verify/programs.js'
import { recordedSpec } from '../verify/rebuild.js'

/** The C library must match the machine's loader, so it is never taken from the image. */
const C_LIBRARY = /^(ld-|ld64\.so|libc\.musl-|lib(c|m|dl|pthread|rt|resolv|util)\.so)/
const FILE_NAME = /^\w[\w.+-]*$/

/** An image whose index has been read, so that all else is read by digest. */
export interface OpenImage extends ImageDescription {
  context: Context
  client: RegistryClient
  reference: Reference
  name: string
}

export interface ExtractedFile {
  name: string
  /** In the temporary folder. */
  path: string
}

/** The binaries of one platform, and what they need to run. */
export interface Extracted {
  platform: string
  version?: string
  /** The first is the main one. */
  binaries: [ExtractedFile, ...ExtractedFile[]]
  libraries: ExtractedFile[]
  /** Set when a binary is dynamic. */
  loader?: string
}

export async function openImage(outer: Context, config: Config, image: string): Promise<OpenImage> {
  const reference = parseReference(image)
  const name = formatReference(reference)
  const context = withDefaultLogin(outer, config.registries)
  const client = registryClient(context)
  const description = await describeImage(client, reference)
  if (!description) throw new ChainbakeError('registry', `${name} is not in the registry`)
  return { ...description, context, client, reference, name }
}

function digestFor({ name, platforms }: OpenImage, platform: string): string {
  const matching = platforms.filter((entry) => entry.platform === platform)
  const [only, another] = matching
  if (another) throw new ChainbakeError('build', `${name} lists ${platform} more than once; name one by its digest`)
  if (only) return only.digest
  const offered = platforms.map((entry) => entry.platform).join(', ')
  throw new ChainbakeError('build', `${name} has no ${platform}; choose one of ${offered} with --platform`)
}

function libraryFolders(platform: Platform | undefined): string[] {
  const own = platform ? [`/lib/${PLATFORMS[platform].triple}`, `/usr/lib/${PLATFORMS[platform].triple}`] : []
  return [...own, '/lib', '/usr/lib', '/usr/local/lib', '/lib64', '/usr/lib64']
}

/** Follows what the binaries need, and what that needs, as the loader would. */
async function findLibraries(root: Folder, platform: string, binaries: string[], envFolders: string[]) {
  const libraries = new Map<string, string>()
  const glibcVersions: string[] = []
  const pending = [...binaries]
  for (const path of pending) {
    const content = await readFile(copiedElfAt(root, path)?.copy ?? '')
    const needs = dynamicNeeds(parseElf(content))
    glibcVersions.push(...needs.glibcVersions)
    const own = needs.searchPath.map((folder) => folder.replace(/\$\{?ORIGIN\}?/g, () => posix.dirname(path)))
    const folders = [...envFolders, ...own, ...libraryFolders(parsePlatform(platform))]
    for (const name of needs.libraries.filter((each) => !C_LIBRARY.test(each) && !libraries.has(each))) {
      const candidates = FILE_NAME.test(name) ? folders.map((folder) => posix.join(folder, name)) : []
      const found = candidates.find((each) => copiedElfAt(root, each)?.machine === machineOf(archOf(platform)))
      if (!found) throw new Error(`${path} needs the library ${JSON.stringify(name)}, which the image does not have`)
      libraries.set(name, copiedElfAt(root, found)?.copy ?? '')
      pending.push(found)
    }
  }
  return {
    libraries: [...libraries].map(([name, path]) => ({ name, path })),
    glibc: glibcVersions.sort(compareVersions).at(-1),
  }
}

function binaryAt(root: Folder, platform: string, path: string): ExtractedFile & { loader?: string } {
  const name = posix.basename(path)
  const file = copiedElfAt(root, path)
  if (!lookUp(root, path)) throw new Error(`${path} is not in the image; name the binary with --binary`)
  if (!file) throw new Error(`${path} is not a Linux binary, but perhaps a script; name the binary with --binary`)
  if (!FILE_NAME.test(name)) throw new Error(`${JSON.stringify(name)} is not safe as the name of a file`)
  if (file.machine !== machineOf(archOf(platform)))
    throw new Error(`${path} is built for ${architectureOf(file.machine)}`)
  return { name, path: file.copy, loader: file.loader }
}

/** Takes the binaries out of one platform's layers into `folder`. Each manifest and layer is checked against its digest. */
export async function extractPlatform(
  image: OpenImage,
  platform: string,
  folder: string,
  binary?: string,
): Promise<Extracted> {
  const { context, client, reference } = image
  const digest = digestFor(image, platform)
  const { manifest, config } = await platformImage(client, reference, digest)
  const root = await readFilesystem(context, client, reference, manifest.content.layers, undefined, folder)
  const labels = config.config?.Labels ?? {}
  const libraryPath = config.config?.Env?.findLast((line) => line.startsWith('LD_LIBRARY_PATH='))
  const envFolders = libraryPath?.slice('LD_LIBRARY_PATH='.length).split(':') ?? []
  try {
    const paths = unique(mainPrograms(root, config, binary))
    const [main, ...others] = paths.map((path) => binaryAt(root, platform, path))
    if (!main) throw new Error('its entrypoint does not name the node; name the binary with --binary')
    const { libraries, glibc } = await findLibraries(root, platform, paths, envFolders)
    const loader = [main, ...others].find((each) => each.loader !== undefined)?.loader
    if (loader !== undefined) {
      const need = glibc ? `glibc ${glibc} or later` : `the loader ${loader}`
      context.log.warn(`${main.name} for ${platform} is dynamic: the machine that runs it needs ${need}`)
    }
    const version = recordedSpec(labels)?.version ?? labels[IMAGE_KEYS.version]
    return { platform, version, binaries: [main, ...others], libraries, loader }
  } catch (error) {
    const cause = error instanceof RangeError ? 'a binary is damaged' : messageOf(error)
    throw new ChainbakeError('build', `cannot export ${platform} of ${image.name}: ${cause}`, { cause: error })
  }
}
