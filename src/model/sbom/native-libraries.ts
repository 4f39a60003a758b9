import { posix } from 'node:path'
import type { Platform } from '../../core/platform.js'
import type { BuildSpec } from '../formats/spec.js'
import { KNOWN_LIBRARY_ENTRIES } from '../libraries/known.js'
import { withoutMajor } from '../libraries/releases.js'
import { purlOf, type SbomComponent } from './component.js'
import type { GoBuildInfo } from './go-modules.js'

/** A spec has the archives of each known module in go.mod, but a program may not use that module. */
function isLinked(library: string, { modules }: GoBuildInfo): boolean {
  const [, known] = KNOWN_LIBRARY_ENTRIES.find(([name]) => name === library) ?? []
  if (!known) return true
  const paths = modules.flatMap(({ importPath, path }) => [importPath, path])
  return paths.some((path) => withoutMajor(path) === known.module || posix.basename(withoutMajor(path)) === library)
}

/** The downloaded archives, such as wasmvm's, that are linked into a program. */
export function archiveComponents({ method }: BuildSpec, platform: Platform, info: GoBuildInfo): SbomComponent[] {
  const libraries = method.kind === 'go' ? (method.libraries ?? []) : []
  const archives = libraries.filter(({ name }) => isLinked(name, info)).flatMap((library) => library.archives)
  const files = archives.flatMap((archive) => archive.files[platform] ?? [])
  return files.map(({ url, sha256 }) => {
    const [path = ''] = url.split('?')
    const name = posix.basename(path)
    const version = /\/releases\/download\/([^/]+)\//.exec(path)?.[1]
    const purl = purlOf('generic', name, version, { download_url: url })
    return { name, version, purpose: 'LIBRARY', purl, url, sha256 }
  })
}

/** The shared libraries that the build added to the image, from lines of the form `SHA256 PATH`. */
export function sharedLibraryComponents(listing: string): SbomComponent[] {
  const lines = listing.split('\n').filter(Boolean)
  return lines.map((line) => {
    const space = line.indexOf(' ')
    return { name: line.slice(space + 1), purpose: 'LIBRARY', sha256: line.slice(0, space) }
  })
}
