import { link, mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { create } from 'tar'
import {
  digestOf,
  imageManifestSchema,
  indexSchema,
  isAttestation,
  MEDIA_TYPES,
} from '../../adapters/registry/manifest.js'
import { ChainbakeError, codeOf } from '../../core/errors.js'

export const blobPath = (digest: string) => `blobs/${digest.replace(':', '/')}`
const readJson = async (...path: string[]): Promise<unknown> => JSON.parse(await readFile(join(...path), 'utf8'))

/** The image of a one-platform OCI layout, and the index entries of it and its attestations. */
export async function readLayout(folder: string) {
  let entries = indexSchema.parse(await readJson(folder, 'index.json')).manifests
  if (entries[0]?.mediaType === MEDIA_TYPES.ociIndex) {
    entries = indexSchema.parse(await readJson(folder, blobPath(entries[0].digest))).manifests
  }
  const digest = entries.find((entry) => !isAttestation(entry))?.digest
  if (!digest) throw new ChainbakeError('machine', `buildx wrote no image to ${folder}`)
  const { config, layers } = imageManifestSchema.parse(await readJson(folder, blobPath(digest)))
  const bytes = layers.reduce((sum, { size }) => sum + size, config.size)
  return { entries, digest, config, layers, bytes }
}

export interface ArchiveOptions {
  /** One layout for each platform. Docker's classic image store, which holds just one, loads the first. */
  layouts: string[]
  /** `name:tag` */
  tag: string
  annotations: Record<string, string>
  /** An empty folder on the layouts' file system. */
  staging: string
  file: string
}

async function linkBlobs(layouts: string[], staging: string): Promise<void> {
  await mkdir(join(staging, 'blobs/sha256'), { recursive: true })
  for (const layout of layouts) {
    for (const name of await readdir(join(layout, 'blobs/sha256'))) {
      await link(join(layout, 'blobs/sha256', name), join(staging, 'blobs/sha256', name)).catch((error) => {
        if (codeOf(error) !== 'EEXIST') throw error
      })
    }
  }
}

/** The file appears only when it is complete. */
async function writeTar(file: string, folder: string, names: string[]): Promise<void> {
  const partial = `${file}.partial`
  try {
    await mkdir(dirname(file), { recursive: true })
    await create({ file: partial, cwd: folder, portable: true }, names)
    await rename(partial, file)
  } finally {
    await rm(partial, { force: true })
  }
}

/** Joins the platforms into one OCI archive that `docker load` also accepts. Returns the digest of its index. */
export async function writeArchive({ layouts, tag, annotations, staging, file }: ArchiveOptions): Promise<string> {
  const images = await Promise.all(layouts.map(readLayout))
  await linkBlobs(layouts, staging)
  const merged = JSON.stringify({
    schemaVersion: 2,
    mediaType: MEDIA_TYPES.ociIndex,
    manifests: images.flatMap(({ entries }) => entries),
    annotations,
  })
  const digest = digestOf(Buffer.from(merged))
  const onDockerHub = tag.includes('/') ? tag : `library/${tag}`
  const names = {
    'io.containerd.image.name': `docker.io/${onDockerHub}`,
    'org.opencontainers.image.ref.name': tag.replace(/.*:/, ''),
  }
  const files = {
    'oci-layout': { imageLayoutVersion: '1.0.0' },
    'index.json': {
      schemaVersion: 2,
      mediaType: MEDIA_TYPES.ociIndex,
      manifests: [{ mediaType: MEDIA_TYPES.ociIndex, digest, size: Buffer.byteLength(merged), annotations: names }],
    },
    'manifest.json': images.slice(0, 1).map(({ config, layers }) => ({
      Config: blobPath(config.digest),
      RepoTags: [tag],
      Layers: layers.map((layer) => blobPath(layer.digest)),
    })),
  }
  await writeFile(join(staging, blobPath(digest)), merged)
  for (const [name, content] of Object.entries(files)) await writeFile(join(staging, name), JSON.stringify(content))
  await writeTar(file, staging, [...Object.keys(files), 'blobs'])
  return digest
}
