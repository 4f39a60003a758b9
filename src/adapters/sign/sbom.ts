import * as z from 'zod'
import type { Predicate } from './github.js'

/** GitHub's limit. */
export const MAX_SBOM_BYTES = 16 * 1024 * 1024
/** Sigstore's public log gets the SBOM in base64. Its limit is not documented, and is reported to be about 2 MB. */
export const MAX_LOGGED_SBOM_BYTES = 1_400_000

type Sbom = Record<string, unknown>

const spdxSchema = z.looseObject({
  files: z.array(z.looseObject({ SPDXID: z.string() })),
  packages: z.array(z.looseObject({})).default([]),
  relationships: z.array(z.looseObject({ spdxElementId: z.string(), relatedSpdxElement: z.string() })).default([]),
})

export function sizeOf(sbom: object): number {
  return Buffer.byteLength(JSON.stringify(sbom))
}

/** A valid SPDX document with every package and no file. Scanners read the packages, and files are most of the size. */
export function withoutFiles(sbom: Sbom): Sbom {
  const parsed = spdxSchema.safeParse(sbom)
  if (!parsed.success) return sbom
  const { files, snippets, packages, relationships, ...rest } = parsed.data
  const fileIds = new Set(files.map((file) => file.SPDXID))
  return {
    ...rest,
    // SPDX allows these fields only for a package whose files are listed.
    packages: packages.map(({ hasFiles, packageVerificationCode, licenseInfoFromFiles, ...fields }) => ({
      ...fields,
      filesAnalyzed: false,
    })),
    relationships: relationships.filter(
      ({ spdxElementId, relatedSpdxElement }) => !fileIds.has(spdxElementId) && !fileIds.has(relatedSpdxElement),
    ),
  }
}

export function sbomPredicate(sbom: Sbom): Predicate {
  const version = String(sbom.spdxVersion).replace('SPDX-', '')
  return { type: `https://spdx.dev/Document/v${version}`, content: sbom }
}
