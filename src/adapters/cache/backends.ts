import { mkdir, mkdtemp, readFile, rename, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import type { Context } from '../../core/context.js'
import { codeOf } from '../../core/errors.js'
import { csv } from '../buildx/csv.js'
import { type Descriptor, imageManifestSchema, indexSchema } from '../registry/manifest.js'
import type { FolderStore } from './store.js'

/** Fast to write and to read, which matters more here than size. */
export const PACKING = { compression: 'zstd', 'compression-level': 1, 'oci-mediatypes': true }

/** A new cache that a builder holds. */
export interface CacheExport {
  /** Has BuildKit export it to this output, and gives its digest. */
  write(output: string): Promise<string | undefined>
  isWorthKeeping(layers: Descriptor[]): boolean
}

/**
 * A place for compile caches. A cache is an OCI image, so BuildKit fetches it beside the base images,
 * checks it against its digests, and mounts it without a copy.
 */
export interface CacheBackend {
  /** The cache of a scope as a named context, if there is one. */
  restore(scope: string): Promise<string | undefined>
  /** Makes it the cache of the scope, if it is worth keeping. Says whether it was. */
  save(scope: string, cache: CacheExport): Promise<boolean>
  /** Removes what `restore` left on this machine. */
  release?(scope: string): Promise<void>
  /** Strangers may read it, so it is packed from cache mounts that private source never uses. */
  isPublic?: boolean
  /** Set by `restore` when the cache came from another place. The next save must happen, and keep none of its layers. */
  needsCompleteSave?: boolean
}

async function readJson(path: string): Promise<unknown> {
  return JSON.parse(await readFile(path, 'utf8'))
}

async function layoutDigest(folder: string): Promise<string | undefined> {
  const index = indexSchema.parse(await readJson(join(folder, 'index.json')))
  return index.manifests[0]?.digest
}

async function layoutContext(folder: string): Promise<string | undefined> {
  try {
    const digest = await layoutDigest(folder)
    return digest && `oci-layout://${folder}@${digest}`
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined
    throw error
  }
}

async function layoutLayers(folder: string): Promise<Descriptor[]> {
  const digest = await layoutDigest(folder)
  if (!digest) return []
  const manifest = await readJson(join(folder, 'blobs', ...digest.split(':')))
  return imageManifestSchema.parse(manifest).layers
}

/** The new cache is built from the old one, so the old one is removed only when the new one is complete. */
async function replaceLayout(folder: string, cache: CacheExport): Promise<boolean> {
  await mkdir(dirname(folder), { recursive: true })
  const next = await mkdtemp(`${folder}.next-`)
  try {
    await cache.write(csv({ type: 'oci', tar: false, dest: next, ...PACKING }))
    if (!cache.isWorthKeeping(await layoutLayers(next))) return false
    await rm(folder, { recursive: true, force: true })
    await rename(next, folder)
    return true
  } finally {
    await rm(next, { recursive: true, force: true })
  }
}

export function localBackend(root: string): CacheBackend {
  return {
    restore: (scope) => layoutContext(join(root, scope)),
    save: (scope, cache) => replaceLayout(join(root, scope), cache),
  }
}

export function storeBackend({ env }: Context, store: FolderStore): CacheBackend {
  const folderOf = (scope: string) => join(env.RUNNER_TEMP || tmpdir(), 'chainbake-cache', scope)
  const keyOf = (scope: string) => `chainbake-compile-${scope}--`
  return {
    async restore(scope) {
      const found = await store.restore(folderOf(scope), keyOf(scope))
      return found ? layoutContext(folderOf(scope)) : undefined
    },
    async save(scope, cache) {
      if (!(await replaceLayout(folderOf(scope), cache))) return false
      await store.save(folderOf(scope), keyOf(scope))
      return true
    },
    release: (scope) => rm(folderOf(scope), { recursive: true, force: true }),
  }
}
