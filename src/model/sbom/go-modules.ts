import { cpeOf, purlOf, type SbomComponent } from './component.js'

const NO_VERSION = '(devel)'
/** `FILE: go1.26.8`, and then any experiments. */
const HEADING = /: go(\d+(?:\.\d+)*)((?:rc|beta)\d+)?[^:]*(?:X:.*)?$/

interface BuiltModule {
  /** As the code imports it. */
  importPath: string
  /** After `replace`. */
  path: string
  version: string
  sum: string
}

/** What `go version -m` says of a program. */
export interface GoBuildInfo {
  release: string
  /** Such as `rc1`. */
  prerelease?: string
  modules: BuiltModule[]
}

/** Undefined if this is not the build information of a Go program. */
export function parseBuildInfo(text: string): GoBuildInfo | undefined {
  const [heading = '', ...lines] = text.split('\n')
  const [, release, prerelease] = HEADING.exec(heading) ?? []
  if (!release) return undefined

  const modules: BuiltModule[] = []
  for (const line of lines) {
    const [, kind, path = '', version = '', sum = ''] = line.split('\t')
    if (kind === 'mod' || kind === 'dep') modules.push({ importPath: path, path, version, sum })
    const replaced = modules.at(-1)
    if (kind !== '=>' || !replaced) continue
    // A folder's name says nothing to a scanner, so such a module keeps its own path.
    const isFolder = path.startsWith('.') || path.startsWith('/')
    Object.assign(replaced, { path: isFolder ? replaced.path : path, version, sum })
  }
  return modules.length > 0 ? { release, prerelease, modules } : undefined
}

function moduleComponent({ path, version, sum }: BuiltModule): SbomComponent {
  const known = version === NO_VERSION || version === '' ? undefined : version
  // go.sum's hash of the module's files, which Syft writes and reads in this way.
  const sha256 = sum.startsWith('h1:') ? Buffer.from(sum.slice(3), 'base64').toString('hex') : undefined
  return { name: path, version: known, purl: purlOf('golang', path, known), sha256 }
}

/** Grype finds the standard library's advisories by its CPE. */
function standardLibrary({ release, prerelease }: GoBuildInfo): SbomComponent {
  const version = release + (prerelease ?? '')
  return {
    name: 'stdlib',
    version: `go${version}`,
    purl: purlOf('golang', 'stdlib', version),
    cpes: [cpeOf('golang', 'go', release, prerelease ?? '-')],
    licenses: ['BSD-3-Clause'],
  }
}

export function goComponents(info: GoBuildInfo): SbomComponent[] {
  return [...info.modules.map(moduleComponent), standardLibrary(info)]
}
