import { registryClient } from '../../adapters/registry/client.js'
import { type Copied, copyManifests } from '../../adapters/registry/copy.js'
import { withDefaultLogin } from '../../adapters/registry/credentials.js'
import { requireManifest } from '../../adapters/registry/image.js'
import {
  formatReference,
  parseReference,
  repositoryOf,
  withDigest,
  withTag,
} from '../../adapters/registry/reference.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'

export interface Promotion extends Copied {
  schema: 1
  from: string
  to: string
  digest: string
}

/** Copies all of an image, and tags it last. `to` without a tag gets the tag of `from`. */
export async function promoteImage(
  outer: Context,
  input: { from: string; to: string; force?: boolean },
): Promise<Promotion> {
  const from = parseReference(input.from)
  const named = parseReference(input.to)
  if (named.digest) throw new ChainbakeError('usage', `${input.to}: leave out the digest, which a copy keeps anyway`)
  const publishesTo = [formatReference(repositoryOf(named))]
  const context = withDefaultLogin(outer, publishesTo)
  const client = registryClient(context, { publishesTo })

  const manifest = await requireManifest(client, from)
  const { digest } = manifest
  const defaultTag = from.digest ? undefined : 'latest'
  const tag = named.tag ?? from.tag ?? defaultTag
  const to = tag ? withTag(named, tag) : withDigest(named, digest)
  const refuseOtherImage = async () => {
    if (input.force) return
    const existing = await client.headManifest(to)
    if (!existing || existing.digest === digest) return
    throw new ChainbakeError(
      'registry',
      `${formatReference(to)} is another image (${existing.digest}); force the promotion to replace it`,
    )
  }

  await refuseOtherImage()
  context.log.info(`Copying ${formatReference(from)} to ${formatReference(to)}`)
  const copied = await copyManifests(context, client, { from, to, digests: [digest] })
  // A registry that rewrites manifests would change the digest; reading it back by digest shows that it did not.
  await requireManifest(client, withDigest(to, digest))
  // A copy may take minutes, and another run may write the tag in that time.
  await refuseOtherImage()
  await client.putManifest(to, manifest)
  return { schema: 1, from: formatReference(from), to: formatReference(to), digest, ...copied }
}
