/** One package of an SBOM, before it is written as SPDX. */
export interface SbomComponent {
  name: string
  version?: string
  purpose?: 'CONTAINER' | 'APPLICATION' | 'LIBRARY' | 'OPERATING-SYSTEM'
  purl?: string
  cpes?: string[]
  sha256?: string
  url?: string
  /** Licence names or expressions as the package states them. All of them apply. */
  licenses?: string[]
  maintainer?: string
  /** The source package that a distribution built it from. */
  source?: { name: string; version: string }
  /** What it holds. */
  parts?: SbomComponent[]
}

const encoded = (text: string) => encodeURIComponent(text).replaceAll('%3A', ':')

/** A package URL: https://github.com/package-url/purl-spec. `path` is the namespace and the name. */
export function purlOf(
  type: string,
  path: string,
  version: string | undefined,
  qualifiers: Record<string, string | undefined> = {},
): string {
  let purl = `pkg:${type}/${path.split('/').map(encoded).join('/')}`
  if (version) purl += `@${encoded(version)}`
  const pairs = Object.entries(qualifiers).flatMap(([key, value]) => (value ? `${key}=${encoded(value)}` : []))
  if (pairs.length > 0) purl += `?${pairs.sort().join('&')}`
  return purl
}

/** An application's name in the NVD. */
export function cpeOf(vendor: string, product: string, version: string, update = '*'): string {
  const escaped = [vendor, product, version].map((field) => field.replace(/[^\w.-]/g, '\\$&'))
  return `cpe:2.3:a:${escaped.join(':')}:${update}:*:*:*:*:*:*`
}
