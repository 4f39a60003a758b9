import type { Context } from '../../core/context.js'
import { HOST } from '../../core/names.js'
import type { Platform } from '../../core/platform.js'
import { isPullRequest } from '../../core/pull-request.js'
import type { Config } from '../../model/config/schema.js'
import type { Plan, PlannedImage } from '../../model/formats/plan.js'
import { withoutEnvironmentLogins } from '../registry/credentials.js'
import { GHCR } from '../registry/reference.js'
import { autoBackend } from './auto-backend.js'
import { type CacheBackend, localBackend, storeBackend } from './backends.js'
import { whyPrivate } from './privacy.js'
import { registryBackend } from './registry-backend.js'
import type { FolderStore } from './store.js'

type CachePlan = Pick<Plan, 'registries' | 'dryRun'>

/** One leg's need for a compile cache. */
export interface CacheUse {
  config: Config
  plan: CachePlan
  images: PlannedImage[]
  platform: Platform
  store?: FolderStore
}

/** With `auto`, the location may be a folder that is left from `local`. That must not become a name on Docker Hub. */
function startsWithHost(location: string): boolean {
  const [host = '', name] = location.split('/')
  return Boolean(name) && HOST.test(host) && /\w[.:]\w|^localhost$/.test(host)
}

/** The repository of a registry cache: the configured one, else one beside the images. */
function cacheRepository({ cache }: Config, { registries }: CachePlan): string | undefined {
  const { backend, location } = cache
  const beside = registries[0] && `${registries[0]}/chainbake-cache`
  if (backend === 'registry') return location ?? beside
  if (backend !== 'auto' || !beside) return undefined
  return location && startsWithHost(location) ? location : beside
}

/**
 * The cache repositories that the builder is logged in to. A dry run gets no login, except for GHCR in a workflow:
 * a new package there is private, and the token of a pull request can only read.
 */
export function cacheLoginsFor({ env }: Context, config: Config, plan: CachePlan): string[] {
  const repository = cacheRepository(config, plan)
  if (!repository) return []
  const usesJobToken = env.GITHUB_ACTIONS === 'true' && repository.startsWith(`${GHCR}/`)
  return !plan.dryRun || usesJobToken ? [repository] : []
}

/** Where one leg's compile cache is kept. `context` is the one that Docker is logged in with. */
export async function cacheBackend(context: Context, use: CacheUse): Promise<CacheBackend | undefined> {
  const { config, plan, images, platform, store } = use
  const { backend, location } = config.cache
  if (backend === 'none') return undefined
  if (backend === 'local' && location) return localBackend(location)

  const repository = cacheRepository(config, plan)
  const fallback = store && storeBackend(context, store)
  if (!repository) {
    if (backend === 'registry') {
      context.log.warn('cache.backend is "registry", but there is no registry; set cache.location')
      return undefined
    }
    if (backend === 'actions' && !store) {
      context.log.warn('cache.backend is "actions", which only the Action can reach; building without it')
    }
    return fallback
  }

  // A dry run must not find a cache that its builder cannot pull.
  const reader = plan.dryRun ? withoutEnvironmentLogins(context) : context
  const owner = { recipe: images[0]?.recipe ?? '', platform }
  if (backend === 'registry') return registryBackend(reader, { repository, owner, mayCreate: !plan.dryRun })

  const reason = await whyPrivate(context, images)
  if (reason) {
    const fix = 'if only you can read that repository, set cache.backend = "registry"'
    context.log.info(`The compile cache of ${owner.recipe} is kept out of ${repository}: ${reason}; ${fix}`)
    return fallback
  }
  // Nobody asked for this cache, so a build does not wait long for it.
  const impatient = { ...reader, env: { ...reader.env, CHAINBAKE_RETRIES: '1' } }
  const registry = registryBackend(impatient, { repository, owner, mayCreate: false })
  const keepsUnused = images[0]?.spec.method.kind === 'rust'
  const auto = autoBackend(context, { repository, registry, fallback, keepsUnused })
  // Like the Actions cache, it is only read by a pull request, even one that publishes.
  const isUnmerged = isPullRequest(context.env) || Boolean(context.env.CI_MERGE_REQUEST_IID)
  return isUnmerged ? { restore: auto.restore, release: auto.release, save: async () => true } : auto
}
