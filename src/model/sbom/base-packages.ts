import { unique } from '../../core/lists.js'
import { entryOf } from '../toml/table.js'
import { cpeOf, purlOf, type SbomComponent } from './component.js'

/** The texts that tell what a base image holds. One that the base lacks is empty. */
export interface BaseFacts {
  osRelease: string
  /** apk's `installed`. */
  apk: string
  /** dpkg's `status`, and the files of `status.d`. */
  dpkg: string
  /** Lines of the form `PACKAGE/copyright:TEXT`. */
  debianLicenses: string
}

interface Distribution {
  id: string
  version?: string
}

/** dpkg also remembers packages whose files are gone. */
const ABSENT_STATES = ['not-installed', 'config-files']
/** The NVD's vendors, where they differ from the name of Alpine's source package. */
const NVD_VENDORS: Record<string, string> = { musl: 'musl-libc', 'apk-tools': 'alpinelinux' }

/** The lines `KEY<separator>VALUE`. A line that starts with a space continues a value, and is left out. */
function fieldsOf(text: string, separator: string): Map<string, string> {
  const fields = new Map<string, string>()
  for (const line of text.split('\n')) {
    const at = line.indexOf(separator)
    if (at > 0 && line === line.trimStart()) fields.set(line.slice(0, at), line.slice(at + 1).trim())
  }
  return fields
}

const paragraphsOf = (text: string) => text.split('\n\n').map((paragraph) => fieldsOf(paragraph, ':'))

function distributionOf(osRelease: string): Distribution | undefined {
  const fields = fieldsOf(osRelease, '=')
  const unquoted = (key: string) => fields.get(key)?.replace(/["']/g, '')
  const id = unquoted('ID')
  return id ? { id, version: unquoted('VERSION_ID') } : undefined
}

const distroQualifier = ({ id, version }: Distribution) => (version ? `${id}-${version}` : id)

/** Alpine lists only the faults that it has fixed, so Grype also searches the NVD by CPE. */
function apkCpes(name: string, origin: string, version: string): string[] {
  const cpes = [name, origin].map((product) => cpeOf(product, product, version))
  const vendor = entryOf(NVD_VENDORS, origin)
  if (vendor) cpes.push(cpeOf(vendor, origin, version))
  return unique(cpes)
}

function apkPackage(fields: Map<string, string>, distribution: Distribution): SbomComponent | undefined {
  const name = fields.get('P')
  const version = fields.get('V')
  if (!name || !version) return undefined
  const origin = fields.get('o') || name
  const license = fields.get('L')
  const upstream = origin === name ? undefined : origin
  const qualifiers = { arch: fields.get('A'), distro: distroQualifier(distribution), upstream }
  return {
    name,
    version,
    purl: purlOf('apk', `${distribution.id}/${name}`, version, qualifiers),
    cpes: apkCpes(name, origin, version),
    licenses: license ? [license] : [],
    maintainer: fields.get('m'),
    source: { name: origin, version },
  }
}

/** By package, its `License` fields. A copyright file in free text has none, but may point to common licences. */
function debianLicensesOf(text: string): Map<string, string[]> {
  const stated = new Map<string, string[]>()
  const mentioned = new Map<string, string[]>()
  for (const line of text.split('\n')) {
    const [, name, field, common] = /^([^/]+)\/copyright:(?:License: (.*)|\/.*\/(.*))/.exec(line) ?? []
    const license = (field ?? common)?.trim()
    if (!name || !license) continue
    const found = field === undefined ? mentioned : stated
    found.set(name, [...(found.get(name) ?? []), license])
  }
  return new Map([...mentioned, ...stated])
}

function debianPackage(
  fields: Map<string, string>,
  distribution: Distribution,
  licenses: Map<string, string[]>,
): SbomComponent | undefined {
  const name = fields.get('Package')
  const version = fields.get('Version')
  const state = fields.get('Status')?.split(' ').at(-1) ?? 'installed'
  if (!name || !version || ABSENT_STATES.includes(state)) return undefined
  // `Source` is `NAME` or `NAME (VERSION)`.
  const [sourceName, sourceVersion] = fields.get('Source')?.match(/[^\s()]+/g) ?? []
  const upstream = sourceVersion ? `${sourceName}@${sourceVersion}` : sourceName
  const qualifiers = { arch: fields.get('Architecture'), distro: distroQualifier(distribution), upstream }
  return {
    name,
    version,
    purl: purlOf('deb', `${distribution.id}/${name}`, version, qualifiers),
    licenses: licenses.get(name),
    maintainer: fields.get('Maintainer'),
    source: { name: sourceName ?? name, version: sourceVersion ?? version },
  }
}

/** The base's distribution with its packages. Undefined if it has no name or no package. */
export function baseComponent({ osRelease, apk, dpkg, debianLicenses }: BaseFacts): SbomComponent | undefined {
  const distribution = distributionOf(osRelease)
  if (!distribution) return undefined
  const licenses = debianLicensesOf(debianLicenses)
  const parts = [
    ...paragraphsOf(apk).flatMap((fields) => apkPackage(fields, distribution) ?? []),
    ...paragraphsOf(dpkg).flatMap((fields) => debianPackage(fields, distribution, licenses) ?? []),
  ]
  if (parts.length === 0) return undefined
  return { name: distribution.id, version: distribution.version, purpose: 'OPERATING-SYSTEM', parts }
}
