import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { csv } from '../buildx/csv.js'
import { registryClient } from '../registry/client.js'
import { AccessDenied } from '../registry/errors.js'
import { requireManifest } from '../registry/image.js'
import { isImageManifest } from '../registry/manifest.js'
import { type CacheBackend, PACKING } from './backends.js'
import { CACHE_MARK, type CacheOwner, deleteOldVersions, succession } from './old-versions.js'

export interface RegistryCacheOptions {
  repository: string
  owner: CacheOwner
  /** The repository may not exist yet, and this run may create it. */
  mayCreate: boolean
}

export function registryBackend(context: Context, options: RegistryCacheOptions): CacheBackend {
  const { repository, owner, mayCreate } = options
  const client = registryClient(context, { publishesTo: mayCreate ? [repository] : [] })

  /** Many registries and logins cannot delete, and their owners clean up in another way. So this is not a warning. */
  async function cleanUp(work: Promise<void>): Promise<void> {
    try {
      await work
    } catch (error) {
      context.signal.throwIfAborted()
      const fix = `let the login delete, or give ${repository} a clean-up rule for untagged manifests`
      context.log.info(`  old caches stay in the registry; ${fix}: ${messageOf(error)}`)
    }
  }

  return {
    async restore(scope) {
      const found = await client.headManifest(`${repository}:${scope}`)
      return found && `docker-image://${repository}@${found.digest}`
    },
    async save(scope, cache) {
      const tagged = `${repository}:${scope}`
      // Packing takes long, and BuildKit retries a refused push for minutes.
      await client.requireWritable(repository)
      const previous = await client.getManifest(tagged).catch((error) => {
        // A repository that has no manifest yet may deny every read.
        if (error instanceof AccessDenied) return undefined
        throw error
      })
      const { mark, due } = succession(owner, scope, previous)

      // Pushed by digest, so that the tag moves only after the contents are checked.
      const pushed = { type: 'image', name: repository, push: true, 'push-by-digest': true }
      const annotation = { [`annotation-manifest.${CACHE_MARK}`]: JSON.stringify(mark) }
      const digest = await cache.write(csv({ ...pushed, ...annotation, ...PACKING }))
      if (!digest) throw new ChainbakeError('machine', 'buildx reported no digest')
      const discard = () => cleanUp(client.deleteManifest(`${repository}@${digest}`))
      const manifest = await requireManifest(client, `${repository}@${digest}`)
      if (!isImageManifest(manifest) || !cache.isWorthKeeping(manifest.content.layers)) {
        await discard()
        return false
      }

      const current = await client.headManifest(tagged)
      if (current && current.digest !== previous?.digest) {
        // Our mark does not list that cache, so nothing would ever delete it.
        context.log.info('  another build saved this cache meanwhile, and that one stays')
        await discard()
        return true
      }
      await client.putManifest(tagged, manifest)
      await cleanUp(deleteOldVersions({ client, repository }, mark, due))
      return true
    },
  }
}
