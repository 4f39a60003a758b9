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

/** Copies an image whole, and tags it last. `to` without a tag takes that of `from`. */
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
  const tag = named.tag ?? from.tag ?? (from.digest ? undefined : 'latest')
  const to = tag ? withTag(named, tag) : withDigest(named, digest)
  const guard = async () => {
    const held = input.force ? undefined : await client.headManifest(to)
    if (!held || held.digest === digest) return
    throw new ChainbakeError(
      'registry',
      `${formatReference(to)} is another image (${held.digest}); force the promotion to replace it`,
    )
  }

  await guard()
  context.log.info(`Copying ${formatReference(from)} to ${formatReference(to)}`)
  const copied = await copyManifests(context, client, { from, to, digests: [digest] })
  // A registry that rewrites manifests would change the digest; reading it back by digest shows that it did not.
  await requireManifest(client, withDigest(to, digest))
  // A copy may take minutes, in which the tag can have been written.
  await guard()
  await client.putManifest(to, manifest)
  return { schema: 1, from: formatReference(from), to: formatReference(to), digest, ...copied }
}
