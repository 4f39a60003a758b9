import pLimit from 'p-limit'
import type { RegistryClient } from '../../adapters/registry/client.js'
import { describeImage, type ImageDescription, platformImage, publishedCommit } from '../../adapters/registry/image.js'
import { IMAGES, type ImageFacts } from '../../adapters/state/images.js'
import { readTable, today, updateTable } from '../../adapters/state/table.js'
import { IMAGE_KEYS } from '../../core/annotations.js'
import type { Context } from '../../core/context.js'
import { memo } from '../../core/memo.js'

const CONCURRENT_READS = 32

/** Decides what is read besides the platforms: the Go version of a `go` image, and the source of a `published` one. */
type ImageRole = 'base' | 'go' | 'published'

export interface ImageReader {
  /** Undefined only when the registry says that there is no such image. */
  read(role: ImageRole, reference: string): Promise<(ImageFacts & { digest: string }) | undefined>
  /** Saves what was read, for later runs. */
  save(): Promise<void>
}

async function factsOf(
  client: RegistryClient,
  role: ImageRole,
  reference: string,
  image: ImageDescription,
): Promise<ImageFacts> {
  const platforms = image.platforms.map(({ platform }) => platform)
  if (role === 'published') {
    return {
      platforms,
      ref: image.annotations[IMAGE_KEYS.ref],
      commit: await publishedCommit(client, reference, image),
    }
  }
  const sample = image.platforms.find(({ platform }) => platform.startsWith('linux/'))
  if (role === 'base' || !sample) return { platforms }
  const { config } = (await platformImage(client, reference, sample.digest)).config
  const variable = config?.Env?.find((entry) => entry.startsWith('GOLANG_VERSION='))
  return { platforms, go: variable?.split('=')[1] }
}

/** Docker Hub counts each GET of a manifest as a pull, but no HEAD. An image seen before costs only the HEAD. */
export async function imageReader(context: Context, client: RegistryClient, folder?: string): Promise<ImageReader> {
  const known = await readTable(context, folder, IMAGES)
  const seen: typeof known = new Map()
  const limit = pLimit(CONCURRENT_READS)
  const once = memo<Awaited<ReturnType<ImageReader['read']>>>()

  function note(role: ImageRole, digest: string, facts: ImageFacts) {
    seen.set(`${role} ${digest}`, { ...facts, at: today() })
    return { ...facts, digest }
  }

  async function read(role: ImageRole, reference: string) {
    if (known.size > 0) {
      const head = await client.headManifest(reference)
      if (!head) return undefined
      const facts = known.get(`${role} ${head.digest}`)
      if (facts) return note(role, head.digest, facts)
    }
    const image = await describeImage(client, reference)
    if (!image) return undefined
    return note(role, image.digest, await factsOf(client, role, reference, image))
  }

  return {
    read: (role, reference) => once(`${role} ${reference}`, () => limit(read, role, reference)),
    save: () =>
      updateTable(context, folder, IMAGES, (entries) => {
        for (const [key, facts] of seen) entries.set(key, facts)
      }),
  }
}
