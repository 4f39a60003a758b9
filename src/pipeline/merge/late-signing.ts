import type { RegistryClient } from '../../adapters/registry/client.js'
import { entriesOf, platformsOf } from '../../adapters/registry/image.js'
import type { Manifest } from '../../adapters/registry/manifest.js'
import { parseReference, type Reference, withDigest } from '../../adapters/registry/reference.js'
import { statementLayers } from '../../adapters/registry/statements.js'
import { signingObstacle } from '../../adapters/sign/github.js'
import { type SignablePlatform, signImage } from '../../adapters/sign/sign.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { redact } from '../../core/secrets.js'
import type { Config } from '../../model/config/schema.js'
import type { LateSignature, UnsignedImage } from '../../model/formats/unsigned.js'

type LateResult = Omit<LateSignature, 'tag' | 'digest'>

/** The index, and the repositories that still hold it. */
async function findIndex(client: RegistryClient, image: UnsignedImage) {
  const repositories: Reference[] = []
  let index: Manifest | undefined
  for (const repository of image.repositories.map(parseReference)) {
    const found = await client.getManifest(withDigest(repository, image.digest))
    if (found) repositories.push(repository)
    index ??= found
  }
  return { index, repositories }
}

async function partsOf(client: RegistryClient, repository: Reference, index: Manifest): Promise<SignablePlatform[]> {
  const entries = await entriesOf(client, repository, index)
  const reading = platformsOf(entries).map(async ({ platform, digest }) => {
    const statements = await statementLayers(client, repository, entries, digest)
    return { platform, digest, entries, statements }
  })
  return Promise.all(reading)
}

async function trySigning(
  context: Context,
  client: RegistryClient,
  config: Config,
  image: UnsignedImage,
): Promise<LateResult> {
  const obstacle = signingObstacle(context.env)
  if (obstacle) throw new ChainbakeError('machine', obstacle)
  const { index, repositories } = await findIndex(client, image)
  const [repository] = repositories
  if (!index || !repository) return { status: 'abandoned', reason: 'it is no longer in the registry' }

  const parts = await partsOf(client, repository, index)
  // The image is published already, so there is no tag for "required" to hold back.
  const settings = { ...config.attestations, sign: 'auto' as const }
  const result = await signImage(context, client, settings, { repositories, index, parts, only: image.missing })
  const { missing, warnings, unavailable } = result
  const reason = unavailable ?? warnings.join('\n')
  if (missing.length > 0) return { status: 'unsigned', reason, unsigned: { ...image, missing } }
  return reason ? { status: 'abandoned', reason } : { status: 'signed' }
}

/** Signs an image that an earlier run published. It builds nothing and writes no tag. Only cancellation throws. */
export async function signLate(
  context: Context,
  client: RegistryClient,
  config: Config,
  image: UnsignedImage,
): Promise<LateSignature> {
  const { tag, digest } = image
  let result: LateResult
  try {
    result = await trySigning(context, client, config, image)
  } catch (error) {
    context.signal.throwIfAborted()
    result = { status: 'unsigned', reason: redact(messageOf(error)), unsigned: image }
  }
  if (result.reason) context.log.warn(`${tag} is still not completely signed: ${result.reason}`)
  return { tag, digest, ...result }
}
