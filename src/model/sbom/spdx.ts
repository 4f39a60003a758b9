import { VERSION } from '../../core/package.js'
import type { SbomComponent } from './component.js'
import { licenseWriter } from './licenses.js'

const UNKNOWN = 'NOASSERTION'
const DOCUMENT_ID = 'SPDXRef-DOCUMENT'

function externalRefs({ purl, cpes = [] }: SbomComponent) {
  const refs = cpes.map((cpe) => ({ referenceCategory: 'SECURITY', referenceType: 'cpe23Type', referenceLocator: cpe }))
  if (purl) refs.push({ referenceCategory: 'PACKAGE-MANAGER', referenceType: 'purl', referenceLocator: purl })
  return refs.length > 0 ? refs : undefined
}

/** `Name <address>` as SPDX writes it. */
function supplierOf(maintainer: string | undefined): string {
  const [, name, address] = /^([^<()]+?) *<([^<>()]+)>/.exec(maintainer ?? '') ?? []
  return name ? `Person: ${name} (${address})` : UNKNOWN
}

function spdxPackage(id: string, component: SbomComponent, license: string | undefined) {
  const { name, version, purpose, sha256, url, maintainer, source } = component
  return {
    SPDXID: id,
    name,
    versionInfo: version,
    primaryPackagePurpose: purpose,
    supplier: supplierOf(maintainer),
    downloadLocation: url ?? UNKNOWN,
    filesAnalyzed: false,
    checksums: sha256 ? [{ algorithm: 'SHA256', checksumValue: sha256 }] : undefined,
    // Trivy reads the source package from these exact words.
    sourceInfo: source && `built package from: ${source.name} ${source.version}`,
    licenseConcluded: UNKNOWN,
    licenseDeclared: license ?? UNKNOWN,
    copyrightText: UNKNOWN,
    externalRefs: externalRefs(component),
  }
}

/** Trivy knows the distribution by the start of its id, and without it does not scan the base's packages. */
const idPrefix = ({ purpose }: SbomComponent) => (purpose === 'OPERATING-SYSTEM' ? 'OperatingSystem' : 'Package')

/** An SPDX 2.3 document about an image. A package that several programs hold is listed once. */
export function spdxDocument(image: SbomComponent, created: Date, uuid: string) {
  const licenses = licenseWriter()
  const packages = new Map<string, ReturnType<typeof spdxPackage>>()
  const relationships = new Map<string, object>()

  function add(component: SbomComponent, holder: string, relationshipType: string): void {
    const key = JSON.stringify([component.name, component.purl, component.sha256])
    const id = packages.get(key)?.SPDXID ?? `SPDXRef-${idPrefix(component)}-${packages.size}`
    packages.set(key, spdxPackage(id, component, licenses.expression(component.licenses ?? [])))
    relationships.set(`${holder} ${id}`, { spdxElementId: holder, relationshipType, relatedSpdxElement: id })
    for (const part of component.parts ?? []) add(part, id, 'CONTAINS')
  }
  add(image, DOCUMENT_ID, 'DESCRIBES')

  return {
    spdxVersion: 'SPDX-2.3',
    dataLicense: 'CC0-1.0',
    SPDXID: DOCUMENT_ID,
    // As BuildKit names an image's own SBOM.
    name: 'sbom',
    documentNamespace: `https://spdx.org/spdxdocs/chainbake-${uuid}`,
    creationInfo: { creators: [`Tool: chainbake-${VERSION}`], created: `${created.toISOString().slice(0, 19)}Z` },
    packages: [...packages.values()],
    hasExtractedLicensingInfos: licenses.definitions(),
    relationships: [...relationships.values()],
  }
}
