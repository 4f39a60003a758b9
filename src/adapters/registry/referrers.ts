import { ChainbakeError } from '../../core/errors.js'
import type { RegistryClient } from './client.js'
import {
  type Descriptor,
  descriptorOf,
  isIndex,
  type Manifest,
  MEDIA_TYPES,
  parseManifest,
  uniqueByDigest,
} from './manifest.js'
import { formatReference, type Reference, withDigest, withTag } from './reference.js'

const MAX_LIST_WRITES = 5

/** The tag that lists a manifest's referrers where there is no referrers API. cosign's tags add a suffix to it. */
export function fallbackTag(digest: string): string {
  const [algorithm, hex = ''] = digest.split(':')
  return `${algorithm}-${hex.slice(0, 64)}`
}

async function fallbackReferrers(client: RegistryClient, repository: Reference, digest: string) {
  const list = await client.getManifest(withTag(repository, fallbackTag(digest)))
  // GitLab's registry reads the tag as a digest, and answers with the subject itself.
  return list && list.digest !== digest && isIndex(list) ? list.content.manifests : []
}

/** What refers to a manifest. A registry that gained the API later may hold some under the fallback tag as well. */
export async function referrersOf(
  client: RegistryClient,
  repository: Reference,
  digest: string,
): Promise<Descriptor[]> {
  const [fromApi = [], fromTag] = await Promise.all([
    client.listReferrers(repository, digest),
    fallbackReferrers(client, repository, digest),
  ])
  return uniqueByDigest([...fromApi, ...fromTag])
}

/** Writes a manifest whose blobs are in place, so that it is found among the referrers of `subject`. */
export async function putReferrer(
  client: RegistryClient,
  repository: Reference,
  subject: string,
  manifest: Manifest,
): Promise<void> {
  const { notedSubject } = await client.putManifest(withDigest(repository, manifest.digest), manifest)
  // ECR has been reported to record a subject while it had no API to list it.
  if (notedSubject && (await client.listReferrers(repository, subject))) return
  const { content } = manifest
  const configType = 'config' in content ? content.config.mediaType : undefined
  const artifactType = content.artifactType ?? configType
  const entry = { ...descriptorOf(manifest), artifactType, annotations: content.annotations ?? undefined }
  const tag = withTag(repository, fallbackTag(subject))
  // Another writer may replace the list between our read and our write, so it is read until it holds our entry.
  for (let writes = 0; writes < MAX_LIST_WRITES; writes++) {
    const listed = await fallbackReferrers(client, repository, subject)
    if (listed.some(({ digest }) => digest === manifest.digest)) return
    const list = { schemaVersion: 2, mediaType: MEDIA_TYPES.ociIndex, manifests: [...listed, entry] }
    await client.putManifest(tag, parseManifest(Buffer.from(JSON.stringify(list)), 'the list of referrers'))
  }
  throw new ChainbakeError('registry', `${formatReference(tag)} does not keep what is written to it; try again`)
}
