import { mkdir, mkdtemp, readFile, rename, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError, codeOf } from '../../core/errors.js'
import type { Config } from '../../model/config/schema.js'
import { csv } from '../buildx/csv.js'
import { registryClient } from '../registry/client.js'
import { requireManifest } from '../registry/image.js'
import { type Descriptor, imageManifestSchema, indexSchema, isImageManifest } from '../registry/manifest.js'
import type { FolderStore } from './store.js'

/** Fast to write and to read, which matters more here than size. */
const PACKING = { compression: 'zstd', 'compression-level': 1, 'oci-mediatypes': true }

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

function localBackend(root: string): CacheBackend {
  return {
    restore: (scope) => layoutContext(join(root, scope)),
    save: (scope, cache) => replaceLayout(join(root, scope), cache),
  }
}

function storeBackend({ env }: Context, store: FolderStore): CacheBackend {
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

function registryBackend(context: Context, repository: string, dryRun: boolean): CacheBackend {
  const client = registryClient(context, { publishesTo: dryRun ? [] : [repository] })
  return {
    async restore(scope) {
      const found = await client.headManifest(`${repository}:${scope}`)
      return found && `docker-image://${repository}@${found.digest}`
    },
    async save(scope, cache) {
      // Pushed by digest, so that the tag moves only after the contents are checked.
      const output = csv({ type: 'image', name: repository, push: true, 'push-by-digest': true, ...PACKING })
      const digest = await cache.write(output)
      if (!digest) throw new ChainbakeError('machine', 'buildx reported no digest')
      const manifest = await requireManifest(client, `${repository}@${digest}`)
      if (!isImageManifest(manifest) || !cache.isWorthKeeping(manifest.content.layers)) return false
      await client.putManifest(`${repository}:${scope}`, manifest)
      return true
    },
  }
}

/** The repository of a registry cache: the configured one, else one beside the images. */
export function cacheRepository({ cache }: Config, registries: string[]): string | undefined {
  if (cache.backend !== 'registry') return undefined
  return cache.location ?? (registries[0] && `${registries[0]}/chainbake-cache`)
}

export function cacheBackend(
  context: Context,
  config: Config,
  { registries, dryRun, store }: { registries: string[]; dryRun: boolean; store?: FolderStore },
): CacheBackend | undefined {
  const { backend, location } = config.cache
  const repository = cacheRepository(config, registries)
  if (backend === 'none') return undefined
  if (backend === 'local' && location) return localBackend(location)
  if (repository) return registryBackend(context, repository, dryRun)
  if (backend === 'registry') {
    context.log.warn('cache.backend is "registry", but there is no registry; set cache.location')
    return undefined
  }
  if (store) return storeBackend(context, store)
  if (backend === 'actions') {
    context.log.warn('cache.backend is "actions", which only the Action can reach; building without it')
  }
  return undefined
}
