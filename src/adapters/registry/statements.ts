import * as z from 'zod'
import { ChainbakeError } from '../../core/errors.js'
import { parseJson } from '../../core/json.js'
import type { RegistryClient } from './client.js'
import { requireManifest } from './image.js'
import { ATTESTED_DIGEST, type Descriptor, isImageManifest } from './manifest.js'
import { type Reference, withDigest } from './reference.js'

export const PREDICATE_TYPE = 'in-toto.io/predicate-type'
const KINDS = { sbom: /^https:\/\/spdx\.dev\/Document/, provenance: /^https:\/\/slsa\.dev\/provenance\// }

export type StatementKind = keyof typeof KINDS

export const statementSchema = z.object({
  predicateType: z.string(),
  subject: z.array(z.object({ digest: z.record(z.string(), z.string()) })).nullish(),
  predicate: z.record(z.string(), z.unknown()).default({}),
})
export type Statement = z.infer<typeof statementSchema>

export function isAbout({ subject }: Statement, digest: string): boolean {
  const [algorithm = '', hex] = digest.split(':')
  return subject?.some((each) => each.digest[algorithm] === hex) ?? false
}

/** The in-toto statements that BuildKit attached to one platform's manifest. Their content is not read. */
export async function statementLayers(
  client: RegistryClient,
  repository: Reference,
  entries: Descriptor[],
  digest: string,
): Promise<Descriptor[]> {
  const attached = entries.filter((entry) => entry.annotations?.[ATTESTED_DIGEST] === digest)
  const manifests = await Promise.all(
    attached.map((entry) => requireManifest(client, withDigest(repository, entry.digest))),
  )
  return manifests.filter(isImageManifest).flatMap((manifest) => manifest.content.layers)
}

export function layersOfKind(layers: Descriptor[], kind: StatementKind): Descriptor[] {
  return layers.filter((layer) => KINDS[kind].test(layer.annotations?.[PREDICATE_TYPE] ?? ''))
}

/** Of several SBOMs it gives the image's own, which BuildKit names `sbom`; the others are of build stages. */
export async function readStatement(
  client: RegistryClient,
  repository: Reference,
  layers: Descriptor[],
  kind: StatementKind,
): Promise<Statement | undefined> {
  let first: Statement | undefined
  for (const layer of layersOfKind(layers, kind)) {
    const statement = parseJson(await client.getBlob(repository, layer), statementSchema)
    if (!statement) throw new ChainbakeError('build', `the attestation ${layer.digest} is not an in-toto statement`)
    if (kind !== 'sbom' || statement.predicate.name === 'sbom') return statement
    first ??= statement
  }
  return first
}
