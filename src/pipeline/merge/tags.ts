import type { RegistryClient } from '../../adapters/registry/client.js'
import { describeImage, isAnotherCommit, publishedCommit } from '../../adapters/registry/image.js'
import type { Manifest } from '../../adapters/registry/manifest.js'
import { formatReference, type Reference, withTag } from '../../adapters/registry/reference.js'
import { IMAGE_KEYS } from '../../core/annotations.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import type { ImageOutcome } from '../../model/formats/outcome.js'
import type { PlannedImage } from '../../model/formats/plan.js'
import { advanceTag, settleTag, versionOf } from './floating.js'
import { bareTag } from './parts.js'

/** Refuses to replace what another commit, or a run with more platforms, has published since the plan was made. */
export async function guardOwnTag(client: RegistryClient, repository: Reference, image: PlannedImage): Promise<void> {
  const target = withTag(repository, bareTag(image.tags[0] ?? ''))
  const existing = await describeImage(client, target)
  if (!existing || existing.platforms.length === 0) return
  const refuse = (cause: string) =>
    new ChainbakeError('registry', `${formatReference(target)} ${cause}; plan with --force to replace it`)

  const commit = await publishedCommit(client, target, existing)
  if (isAnotherCommit(commit, image.commit)) {
    const { source } = image.spec
    const isMeantToMove = source.kind === 'folder' || source.tag === undefined
    const publishedRef = existing.annotations[IMAGE_KEYS.ref] ?? image.version
    if (isMeantToMove && publishedRef === image.version) return
    throw refuse(`is published from commit ${commit}, not ${image.commit}`)
  }
  const published = existing.platforms.map(({ platform }) => platform)
  const planned: string[] = image.platforms
  const lost = published.filter((platform) => !planned.includes(platform))
  const addsNothing = planned.every((platform) => published.includes(platform))
  if (lost.length > 0 && addsNothing && image.spec.source.kind === 'git') {
    throw refuse(`is published already, and would lose ${lost.join(', ')}`)
  }
}

/**
 * The version's own tag goes last, because plan takes it to mean that all is done.
 * `outcome` gets each tag as it is written, so that it is true after a failure too.
 */
export async function writeTags(
  context: Context,
  client: RegistryClient,
  { repository, image, index }: { repository: Reference; image: PlannedImage; index: Manifest },
  outcome: Pick<ImageOutcome, 'tags' | 'notes'>,
): Promise<void> {
  const [ownTag = '', ...otherTags] = image.tags.map(bareTag)
  const floatingTags = image.floatingTags.map(bareTag)
  const nameOf = (tag: string) => formatReference(withTag(repository, tag))
  const claims = new Map<string, string[]>()
  const holders = new Map<string, Manifest>()
  let listDenial: Error | undefined
  const onListDenied = (error: Error) => {
    listDenial = error
  }
  const { supersedes = [] } = image
  const floating = (tag: string) => ({ repository, tag, ownTag, supersedes, claims, onListDenied })
  const write = async (tag: string) => {
    await client.putManifest(withTag(repository, tag), index)
    holders.set(tag, index)
  }
  try {
    for (const tag of otherTags) {
      if (floatingTags.includes(tag)) {
        const { holder } = await advanceTag(client, floating(tag), index)
        holders.set(tag, holder)
      } else {
        await write(tag)
      }
    }
    await write(ownTag)
    for (const tag of floatingTags) {
      try {
        holders.set(tag, await settleTag(client, floating(tag), index))
      } catch (error) {
        context.signal.throwIfAborted()
        outcome.notes.push(`${nameOf(tag)} could not be checked against overlapping runs: ${messageOf(error)}`)
      }
    }
    if (listDenial) outcome.notes.push(`Floating tags were not checked against overlapping runs: ${listDenial.message}`)
  } finally {
    for (const tag of [ownTag, ...otherTags]) {
      const holder = holders.get(tag)
      if (holder?.digest === index.digest) outcome.tags.push(nameOf(tag))
      else if (holder) outcome.notes.push(`${nameOf(tag)} stays with ${versionOf(holder)}, which is not older`)
    }
  }
}
