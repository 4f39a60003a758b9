import { archOf, PLATFORMS, type Platform } from '../../core/platform.js'
import type { LibraryArchive } from '../formats/libraries.js'
import type { ModuleVersion } from '../gomod/parse.js'
import type { KnownLibrary } from './known.js'

/** A pseudo-version names a commit, which has no release. */
export function isPseudoVersion(version: string): boolean {
  return /[-.]\d{14}-[0-9a-f]{12}/.test(version)
}

export function withoutMajor(module: string): string {
  return module.replace(/\/v\d+$/, '')
}

/** The folder URL of a module version's GitHub release. Undefined for a folder, a commit or another host. */
export function releaseUrlOf({ path, version = '' }: ModuleVersion): string | undefined {
  const repository = /^github\.com\/[\w.-]+\/[\w.-]+/.exec(path)?.[0]
  if (!repository || !/^v[\w.+-]+$/.test(version) || isPseudoVersion(version)) return undefined
  return `https://${repository}/releases/download/${version.replace(/\+incompatible$/, '')}`
}

/** A known library's archives in the release at `url`. `sha256` is for a library with one archive. */
export function releaseArchives(
  library: KnownLibrary,
  url: string,
  platforms: Platform[],
  sha256: Partial<Record<string, string>> = {},
): LibraryArchive[] {
  return library.archives.map(({ file, names }) => {
    const files: LibraryArchive['files'] = {}
    for (const platform of platforms) {
      const name = file.replace('{machine}', PLATFORMS[platform].machine).replace('{arch}', archOf(platform))
      files[platform] = { url: `${url}/${name}`, sha256: sha256[platform] }
    }
    return { names, files, checksums: library.hasChecksums ? `${url}/checksums.txt` : undefined }
  })
}
