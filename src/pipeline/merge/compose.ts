import { buildx } from '../../adapters/buildx/docker.js'
import type { RegistryClient } from '../../adapters/registry/client.js'
import { requireManifest } from '../../adapters/registry/image.js'
import {
  ATTESTED_DIGEST,
  type Descriptor,
  isIndex,
  type Manifest,
  MEDIA_TYPES,
  parseManifest,
} from '../../adapters/registry/manifest.js'
import { formatReference, type Reference, repositoryOf, withDigest } from '../../adapters/registry/reference.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { looksTransient, networkTimeoutMs, retry, TransientError } from '../../core/retry.js'
import { withTemporaryFolder } from '../../core/temporary.js'

/** imagetools makes a few calls for each manifest, and has no time limit of its own. */
const TIMEOUTS_PER_CALL = 3
const PRINTED = 'what imagetools printed'

export interface IndexContents {
  /** Manifests that the repository holds already. */
  entries: Descriptor[]
  annotations: Record<string, string>
}

function imagetoolsArgs(repository: Reference, { entries, annotations }: IndexContents): string[] {
  return [
    ...['imagetools', 'create', '--dry-run', `--tag=${formatReference(repositoryOf(repository))}`],
    ...Object.entries(annotations).map(([key, value]) => `--annotation=index:${key}=${value}`),
    // Descriptors rather than references: buildx then keeps each platform exactly as it is spelled.
    ...entries.map((entry) => JSON.stringify(entry)),
  ]
}

/**
 * For a platform with no attestation, newer imagetools adds one that it finds among the referrers. A platform's digest
 * is the same in every build, so that would be some earlier build's, and no other registry need hold it.
 */
function withoutAdditions(index: Manifest, { entries }: IndexContents): Manifest {
  if (!isIndex(index)) return index
  const manifests = index.content.manifests.filter(({ digest }) => entries.some((entry) => entry.digest === digest))
  if (manifests.length === index.content.manifests.length) return index
  return parseManifest(Buffer.from(JSON.stringify({ ...index.content, manifests })), PRINTED)
}

/** Has `docker buildx imagetools create` work out the index. It writes nothing, so no tag can come too early. */
export function composeIndex(docker: Context, repository: Reference, contents: IndexContents): Promise<Manifest> {
  const timeoutMs = networkTimeoutMs(docker.env) * TIMEOUTS_PER_CALL
  // With an empty state folder, a selected builder that is broken or gone cannot get in the way.
  return withTemporaryFolder(docker, (state) =>
    retry(docker, async () => {
      const env = { BUILDX_CONFIG: state, BUILDX_BUILDER: undefined }
      const { code, stdout, stderr, exceeded } = await buildx(docker, imagetoolsArgs(repository, contents), {
        env,
        timeoutMs,
      })
      if (code === 0) return withoutAdditions(parseManifest(Buffer.from(stdout.trimEnd()), PRINTED), contents)
      if (/unknown (flag|command)|is not a docker command/.test(stderr)) {
        throw new ChainbakeError(
          'machine',
          `merging needs a current docker buildx; install it. ${stderr.split('\n')[0]}`,
        )
      }
      const cause = exceeded ? `${repository.host} did not answer in time` : stderr.trim()
      const Failure = exceeded || looksTransient(stderr) ? TransientError : ChainbakeError
      throw new Failure('registry', `docker buildx imagetools create failed: ${cause}`)
    }),
  )
}

function identityOf({ digest, platform, annotations }: Descriptor): string {
  const { os, architecture, variant } = platform ?? {}
  const facts = [digest, os, architecture, variant, platform?.['os.version'], annotations?.[ATTESTED_DIGEST]]
  return facts.filter(Boolean).join(' ')
}

function differenceFrom({ entries, annotations }: IndexContents, index: Manifest): string | undefined {
  if (!isIndex(index)) return 'it is no index'
  const [wanted, found] = [entries, index.content.manifests].map((list) => list.map(identityOf).sort().join(', '))
  if (wanted !== found) return `it lists ${found} instead of ${wanted}`
  const lost = Object.keys(annotations).find((key) => index.content.annotations?.[key] !== annotations[key])
  if (!lost) return undefined
  const why = index.mediaType === MEDIA_TYPES.dockerList ? '; build the images with oci-mediatypes=true' : ''
  return `it has lost the annotation ${lost}${why}`
}

/** Stores the index by digest alone, reads it back, and holds it to what it was meant to contain. */
export async function storeIndex(
  client: RegistryClient,
  repository: Reference,
  index: Manifest,
  contents: IndexContents,
): Promise<void> {
  const target = withDigest(repository, index.digest)
  await client.putManifest(target, index)
  const difference = differenceFrom(contents, await requireManifest(client, target))
  if (difference) {
    throw new ChainbakeError('registry', `the merged index ${formatReference(target)} was not tagged: ${difference}`)
  }
}
