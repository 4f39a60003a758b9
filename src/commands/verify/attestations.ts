import * as z from 'zod'
import { isAbout, type Statement } from '../../adapters/registry/statements.js'
import { type Finding, findingsAbout, type Source } from './audit.js'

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
const isAboutAnotherImage = (statement: Statement, digest: string) =>
  Boolean(statement.subject?.length) && !isAbout(statement, digest)

export function checkSbom(statement: Statement | undefined, digest: string): Finding {
  const finding = findingsAbout('sbom')
  if (!statement) return finding('absent', 'no SBOM is attached')
  if (isAboutAnotherImage(statement, digest)) return finding('wrong', 'the attached SBOM describes another image')
  const sbom = sbomSchema.safeParse(statement.predicate).data
  if (!sbom) return finding('wrong', 'the attached SBOM is not an SPDX document')
  return finding('ok', `an SBOM (${sbom.spdxVersion}) lists ${sbom.packages?.length ?? 0} packages`)
}

type Provenance = z.infer<typeof provenanceSchema>

/** The URL without `git+`, `.git`, a query or a fragment. */
function repositoryName(url = ''): string {
  return url.replace(/^git\+/, '').replace(/(\.git)?([#?].*)?$/s, '')
}

/** The entries of the provenance that name the source repository. */
function sourceDependencies({ buildDefinition, materials }: Provenance, source: Source) {
  const all = buildDefinition?.resolvedDependencies ?? materials ?? []
  return all.filter(({ uri }) => repositoryName(uri) === repositoryName(source.repository))
}

/** For an annotated tag BuildKit lists the tag's own hash, so the commit shows only as the checksum that it enforced. */
function enforcedCommits(provenance: Provenance, source: Source): string[] {
  const { buildConfig } = provenance.buildDefinition?.internalParameters ?? provenance
  const commits: string[] = []
  for (const step of buildConfig?.llbDefinition ?? []) {
    const attributes = step?.op.Op.source.attrs ?? {}
    const checksum = attributes['git.checksum']
    const isSource = repositoryName(attributes['git.fullurl']) === repositoryName(source.repository)
    if (isSource && checksum) commits.push(checksum)
  }
  return commits
}

/** Whether the part after `#` is neither a branch nor a commit. */
const mayNameTag = (uri: string) => /#(?!refs\/heads\/|[0-9a-f]{40})./.test(uri)

export function checkProvenance(statement: Statement | undefined, digest: string, source: Source): Finding {
  const finding = findingsAbout('provenance')
  if (!statement) return finding('absent', 'no provenance is attached')
  if (isAboutAnotherImage(statement, digest)) return finding('wrong', 'the attached provenance describes another image')
  const provenance = provenanceSchema.safeParse(statement.predicate).data
  if (!provenance) return finding('wrong', 'the attached provenance is not in the SLSA format')

  const builtBy = (provenance.runDetails ?? provenance).builder?.id
  const described = builtBy ? `provenance from ${builtBy}` : 'provenance'
  const fetched = sourceDependencies(provenance, source)
  const { commit } = source
  if (!commit || fetched.length === 0) return finding('ok', `${described} is attached, but does not list the source`)

  const listed = fetched.flatMap((dependency) => Object.values(dependency.digest ?? {}))
  const enforced = enforcedCommits(provenance, source)
  const hashes = [...new Set([...listed, ...enforced])]
  if (hashes.some((hash) => hash.startsWith(commit))) return finding('ok', `${described} lists the same commit`)
  const mismatch = `${described} lists ${hashes.join(', ')}, but the image claims commit ${commit}`
  if (enforced.length === 0 && fetched.some(({ uri }) => mayNameTag(uri))) {
    return finding('unverified', `${mismatch}; the listed hash may be an annotated tag of that commit`)
  }
  return finding('wrong', mismatch)
}
