import * as z from 'zod'
import { isAbout, type Statement } from '../../adapters/registry/statements.js'
import { about, type Finding, type Source } from './audit.js'

const dependencies = z.array(
  z.object({ uri: z.string().default(''), digest: z.record(z.string(), z.string()).nullish() }),
)
const builder = z.object({ id: z.string().optional() })

const sourceStep = z.object({
  op: z.object({ Op: z.object({ source: z.object({ attrs: z.record(z.string(), z.string()) }) }) }),
})
/** BuildKit's own record of its steps, in `mode=max`. */
const buildConfig = z
  .object({ llbDefinition: z.array(sourceStep.nullable().catch(null)) })
  .optional()
  .catch(undefined)

/** SLSA v1, and v0.2 before it. */
const provenanceSchema = z.object({
  buildDefinition: z
    .object({ resolvedDependencies: dependencies.nullish(), internalParameters: z.object({ buildConfig }).nullish() })
    .optional(),
  runDetails: z.object({ builder: builder.optional() }).optional(),
  materials: dependencies.nullish(),
  buildConfig,
  builder: builder.optional(),
})
const sbomSchema = z.object({ spdxVersion: z.string(), packages: z.array(z.unknown()).nullish() })

/** BuildKit names no subject for an image that was exported without a name. */
const isMisplaced = (statement: Statement, digest: string) =>
  Boolean(statement.subject?.length) && !isAbout(statement, digest)

export function checkSbom(statement: Statement | undefined, digest: string): Finding {
  const finding = about('sbom')
  if (!statement) return finding('absent', 'no SBOM is attached')
  if (isMisplaced(statement, digest)) return finding('wrong', 'the attached SBOM describes another image')
  const sbom = sbomSchema.safeParse(statement.predicate).data
  if (!sbom) return finding('wrong', 'the attached SBOM is not an SPDX document')
  return finding('ok', `an SBOM (${sbom.spdxVersion}) lists ${sbom.packages?.length ?? 0} packages`)
}

const repositoryName = (url: string) => url.replace(/^git\+/, '').replace(/(\.git)?([#?].*)?$/s, '')

export function checkProvenance(statement: Statement | undefined, digest: string, source: Source): Finding {
  const finding = about('provenance')
  if (!statement) return finding('absent', 'no provenance is attached')
  if (isMisplaced(statement, digest)) return finding('wrong', 'the attached provenance describes another image')
  const provenance = provenanceSchema.safeParse(statement.predicate).data
  if (!provenance) return finding('wrong', 'the attached provenance is not in the SLSA format')

  const builtBy = (provenance.runDetails ?? provenance).builder?.id
  const described = `provenance${builtBy ? ` from ${builtBy}` : ''}`
  const isSource = (url = '') => repositoryName(url) === repositoryName(source.repository ?? '')
  const { buildDefinition } = provenance
  const fetched = (buildDefinition?.resolvedDependencies ?? provenance.materials ?? []).filter(({ uri }) =>
    isSource(uri),
  )
  const steps = (buildDefinition?.internalParameters ?? provenance).buildConfig?.llbDefinition ?? []
  // For an annotated tag BuildKit lists the tag's own hash, so the commit shows only as the checksum that it enforced.
  const checksums = steps.flatMap((step) => {
    const attributes = step?.op.Op.source.attrs
    return (isSource(attributes?.['git.fullurl']) && attributes?.['git.checksum']) || []
  })
  const hashes = [
    ...new Set([...fetched.flatMap((dependency) => Object.values(dependency.digest ?? {})), ...checksums]),
  ]
  const { commit } = source
  if (!commit || fetched.length === 0) return finding('ok', `${described} is attached, but does not list the source`)
  if (hashes.some((hash) => hash.startsWith(commit))) return finding('ok', `${described} lists the same commit`)
  const mismatch = `${described} lists ${hashes.join(', ')}, but the image claims commit ${commit}`
  const mayBeTag = checksums.length === 0 && fetched.some(({ uri }) => /#(?!refs\/heads\/|[0-9a-f]{40})./.test(uri))
  return mayBeTag
    ? finding('unverified', `${mismatch}; the former may be an annotated tag of it`)
    : finding('wrong', mismatch)
}
