import { mkdir, mkdtemp, readFile, rename, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import type { Context } from '../../core/context.js'
import { codeOf } from '../../core/errors.js'
import type { Config } from '../../model/config/schema.js'
import { csv } from '../buildx/csv.js'
import { registryClient } from '../registry/client.js'
import { indexSchema } from '../registry/manifest.js'
import type { FolderStore } from './store.js'

/** Fast to write and to read, which matters more here than size. */
const PACKING = { compression: 'zstd', 'compression-level': 1, 'oci-mediatypes': true }

/**
 * A place for compile caches. A cache is an OCI image, so BuildKit fetches it beside the base images,
 * checks it against its digests, and mounts it without a copy.
 */
export interface CacheBackend {
  /** The cache of a scope as a named context, if there is one. */
  restore(scope: string): Promise<string | undefined>
  /** `write` has BuildKit export the cache to the output that it is given. */
  save(scope: string, write: (output: string) => Promise<unknown>): Promise<void>
  /** Removes what `restore` left on this machine. */
  release?(scope: string): Promise<void>
}

async function layoutContext(folder: string): Promise<string | undefined> {
  try {
    const text = await readFile(join(folder, 'index.json'), 'utf8')
    const [image] = indexSchema.parse(JSON.parse(text)).manifests
    return image && `oci-layout://${folder}@${image.digest}`
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined
    throw error
  }
}

/** The new cache is built from the old one, so the old one is removed only when the new one is complete. */
async function replaceLayout(folder: string, write: (output: string) => Promise<unknown>): Promise<void> {
  await mkdir(dirname(folder), { recursive: true })
  const next = await mkdtemp(`${folder}.next-`)
  try {
    await write(csv({ type: 'oci', tar: false, dest: next, ...PACKING }))
    await rm(folder, { recursive: true, force: true })
    await rename(next, folder)
  } finally {
    await rm(next, { recursive: true, force: true })
  }
}

function localBackend(root: string): CacheBackend {
  return {
    restore: (scope) => layoutContext(join(root, scope)),
    save: (scope, write) => replaceLayout(join(root, scope), write),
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
    async save(scope, write) {
      await replaceLayout(folderOf(scope), write)
      await store.save(folderOf(scope), keyOf(scope))
    },
    release: (scope) => rm(folderOf(scope), { recursive: true, force: true }),
  }
}

function registryBackend(context: Context, repository: string, dryRun: boolean): CacheBackend {
  return {
    async restore(scope) {
      const client = registryClient(context, { publishesTo: dryRun ? [] : [repository] })
      const found = await client.headManifest(`${repository}:${scope}`)
      return found && `docker-image://${repository}@${found.digest}`
    },
    async save(scope, write) {
      await write(csv({ type: 'image', name: `${repository}:${scope}`, push: true, ...PACKING }))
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
