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
import type { RunResult } from '../../core/process.js'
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
    'imagetools',
    'create',
    '--dry-run',
    `--tag=${formatReference(repositoryOf(repository))}`,
    ...Object.entries(annotations).map(([key, value]) => `--annotation=index:${key}=${value}`),
    // Descriptors rather than references: buildx then keeps each platform exactly as it is spelled.
    ...entries.map((entry) => JSON.stringify(entry)),
  ]
}

/**
 * For a platform with no attestation, newer imagetools adds one that it finds among the referrers. A platform's digest
 * is the same in every build, so that attestation would be from an earlier build, and other registries may not have it.
 */
function withoutAdditions(index: Manifest, { entries }: IndexContents): Manifest {
  if (!isIndex(index)) return index
  const manifests = index.content.manifests.filter(({ digest }) => entries.some((entry) => entry.digest === digest))
  if (manifests.length === index.content.manifests.length) return index
  return parseManifest(Buffer.from(JSON.stringify({ ...index.content, manifests })), PRINTED)
}

function imagetoolsError({ host }: Reference, { stderr, exceeded }: RunResult): ChainbakeError {
  if (/unknown (flag|command)|is not a docker command/.test(stderr)) {
    const [firstLine] = stderr.split('\n')
    return new ChainbakeError('machine', `merging needs a current docker buildx; install it. ${firstLine}`)
  }
  const cause = exceeded ? `${host} did not answer in time` : stderr.trim()
  const message = `docker buildx imagetools create failed: ${cause}`
  if (exceeded || looksTransient(stderr)) return new TransientError('registry', message)
  return new ChainbakeError('registry', message)
}

/** Asks `docker buildx imagetools create` for the index. It writes nothing, so no tag is written too early. */
export function composeIndex(docker: Context, repository: Reference, contents: IndexContents): Promise<Manifest> {
  const timeoutMs = networkTimeoutMs(docker.env) * TIMEOUTS_PER_CALL
  const args = imagetoolsArgs(repository, contents)
  // With an empty state folder, buildx does not try to use a selected builder that is broken or gone.
  return withTemporaryFolder(docker, (state) =>
    retry(docker, async () => {
      const env = { BUILDX_CONFIG: state, BUILDX_BUILDER: undefined }
      const result = await buildx(docker, args, { env, timeoutMs })
      if (result.code !== 0) throw imagetoolsError(repository, result)
      const index = parseManifest(Buffer.from(result.stdout.trimEnd()), PRINTED)
      return withoutAdditions(index, contents)
    }),
  )
}

function identityOf({ digest, platform, annotations }: Descriptor): string {
  const { os, architecture, variant } = platform ?? {}
  const facts = [digest, os, architecture, variant, platform?.['os.version'], annotations?.[ATTESTED_DIGEST]]
  return facts.filter(Boolean).join(' ')
}

function differenceFrom({ entries, annotations }: IndexContents, index: Manifest): string | undefined {
  if (!isIndex(index)) return 'it is not an index'
  const describe = (list: Descriptor[]) => list.map(identityOf).sort().join(', ')
  const wanted = describe(entries)
  const found = describe(index.content.manifests)
  if (wanted !== found) return `it lists ${found} instead of ${wanted}`
  const lost = Object.keys(annotations).find((key) => index.content.annotations?.[key] !== annotations[key])
  if (!lost) return undefined
  const fix = index.mediaType === MEDIA_TYPES.dockerList ? '; build the images with oci-mediatypes=true' : ''
  return `it has lost the annotation ${lost}${fix}`
}

/** Stores the index by digest alone, reads it back, and checks that it has the planned contents. */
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
