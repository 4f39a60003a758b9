import { archOf, PLATFORM_NAMES, type Platform } from '../../core/platform.js'
import type { LibraryArchive } from '../formats/libraries.js'
import type { BuildSpec } from '../formats/spec.js'
import { paths, runStep } from './instructions.js'
import { loadScript } from './scripts.js'
import { quote, word } from './shell.js'

const USUAL_FOLDER = '/usr/lib'
/** The linker looks here before it looks in a module's own folder. */
const FIRST_FOLDER = '/usr/local/lib/chainbake'

const loadFunctions = () => [loadScript('library.sh'), loadScript('libraries.sh')]

function librariesOf({ method }: BuildSpec) {
  return (method.kind === 'go' && method.libraries) || []
}

function archivesOf(spec: BuildSpec): (LibraryArchive & { folder: string })[] {
  return librariesOf(spec).flatMap(({ archives, hidesModuleFiles }) =>
    archives.map((archive) => ({ ...archive, folder: hidesModuleFiles ? FIRST_FOLDER : USUAL_FOLDER })),
  )
}

/** Part of the tools stage, so it is the same for every version. */
export function libraryPackagesSteps(spec: BuildSpec): string[] {
  const packages = [...new Set(librariesOf(spec).flatMap((library) => library.packages))]
  if (packages.length === 0) return []
  const install = `install_target_packages ${spec.builder.libc} ${packages.join(' ')}`
  return [runStep('LIBRARY_PACKAGES', [...loadFunctions(), install])]
}

function downloadsFor(spec: BuildSpec, platform: Platform): string[] {
  return archivesOf(spec).flatMap(({ files, checksums }, number) => {
    const file = files[platform]
    if (!file) return []
    const name = /\w[\w.+-]*$/.exec(file.url)?.[0] ?? 'file'
    const archive = `ADD ${paths(spec, file.url, `/${number}/archive/${name}`)}`
    return file.sha256 || !checksums ? [archive] : [archive, `ADD ${paths(spec, checksums, `/${number}/checksums`)}`]
  })
}

/** A stage for each platform's archives. Only the target's is ever fetched. */
export function archiveStages(spec: BuildSpec): string[] {
  const stages = PLATFORM_NAMES.flatMap((platform) => {
    const downloads = downloadsFor(spec, platform)
    return downloads.length > 0 ? [`FROM scratch AS archives-${archOf(platform)}`, ...downloads, ''] : []
  })
  return stages.length > 0 ? [...stages, 'FROM archives-$TARGETARCH AS archives', ''] : []
}

function nameWord(name: string): string {
  const [before = '', after] = name.split('{machine}')
  return word(after === undefined ? before : [before, { variable: 'HOST_ARCH' }, after])
}

/** Checks the archives and puts them where the linker looks. */
export function installArchivesSteps(spec: BuildSpec): string[] {
  const lines = archivesOf(spec).flatMap(({ files, names, folder }, number) => {
    const pinned = Object.entries(files).filter(([, { sha256 }]) => sha256 !== undefined)
    const pins = pinned.map(([platform, { sha256 }]) => quote(`${archOf(platform)}=${sha256}`))
    return [['check_archive', number, ...pins].join(' '), ['install_archive', folder, ...names.map(nameWord)].join(' ')]
  })
  if (lines.length === 0) return []
  return [runStep('LIBRARIES', [...loadFunctions(), ...lines], ['--mount=from=archives,target=/downloads'])]
}

/** Go's cache goes by CGO_LDFLAGS, so it is set only where it must be. */
export function librarySearchLines(spec: BuildSpec): string[] {
  const isNeeded = archivesOf(spec).some(({ folder }) => folder === FIRST_FOLDER)
  return isNeeded ? [`export CGO_LDFLAGS="-L${FIRST_FOLDER} \${CGO_LDFLAGS:--O2 -g}"`] : []
}
