import type { RegistryClient } from '../../adapters/registry/client.js'
import { describeImage, type ImageDescription, platformImage, publishedCommit } from '../../adapters/registry/image.js'
import { IMAGES, type ImageFacts } from '../../adapters/state/images.js'
import { readTable, updateTable } from '../../adapters/state/table.js'
import { IMAGE_KEYS } from '../../core/annotations.js'
import type { Context } from '../../core/context.js'
import { memo } from '../../core/memo.js'

const DAY_MS = 24 * 60 * 60 * 1000

/** Beyond its platforms: nothing more of a `base`, the Go of a `go` image, the source of a `published` one. */
type Question = 'base' | 'go' | 'published'

export interface ImageReader {
  /** Undefined only when the registry says that there is no such image. */
  read(question: Question, reference: string): Promise<(ImageFacts & { digest: string }) | undefined>
  /** Keeps what was learnt for later runs. */
  save(): Promise<void>
}

async function factsOf(
  client: RegistryClient,
  question: Question,
  reference: string,
  image: ImageDescription,
): Promise<ImageFacts> {
  const platforms = image.platforms.map(({ platform }) => platform)
  if (question === 'published') {
    return {
      platforms,
      ref: image.annotations[IMAGE_KEYS.ref],
      commit: await publishedCommit(client, reference, image),
    }
  }
  const sample = image.platforms.find(({ platform }) => platform.startsWith('linux/'))
  if (question === 'base' || !sample) return { platforms }
  const { config } = (await platformImage(client, reference, sample.digest)).config
  return { platforms, go: config?.Env?.find((entry) => entry.startsWith('GOLANG_VERSION='))?.split('=')[1] }
}

/** Docker Hub counts each GET of a manifest as a pull, but no HEAD. An image seen before costs only the HEAD. */
export async function imageReader(context: Context, client: RegistryClient, folder?: string): Promise<ImageReader> {
  const known = await readTable(context, folder, IMAGES)
  const seen: typeof known = new Map()
  const once = memo<Awaited<ReturnType<ImageReader['read']>>>()

  function note(question: Question, digest: string, facts: ImageFacts) {
    // By the day, so that an idle run seldom has anything to write.
    seen.set(`${question} ${digest}`, { ...facts, at: Date.now() - (Date.now() % DAY_MS) })
    return { ...facts, digest }
  }

  async function read(question: Question, reference: string) {
    if (known.size > 0) {
      const head = await client.headManifest(reference)
      if (!head) return undefined
      const facts = known.get(`${question} ${head.digest}`)
      if (facts) return note(question, head.digest, facts)
    }
    const image = await describeImage(client, reference)
    return image && note(question, image.digest, await factsOf(client, question, reference, image))
  }

  return {
    read: (question, reference) => once(`${question} ${reference}`, () => read(question, reference)),
    save: () =>
      updateTable(context, folder, IMAGES, (entries) => {
        for (const [key, facts] of seen) entries.set(key, facts)
      }),
  }
}
