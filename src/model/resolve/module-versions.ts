import semver from 'semver'
import { GO_MODULE_PATH } from '../formats/spec.js'
import type { GoProject } from '../gomod/project.js'
import type { SpecInputs } from './inputs.js'

const MAJOR_SUFFIX = /\/v(\d+)$/
/** Go reads `v5` and `v5.1` as `v5.0.0` and `v5.1.0`. */
const SHORT_VERSION = /^v\d+(\.\d+)?$/

function releaseVersion(name: string): string | undefined {
  const complete = SHORT_VERSION.test(name) ? semver.coerce(name) : semver.parse(name)
  return complete ? `v${complete.version}` : undefined
}

/** Go's name for a commit that has no version: https://go.dev/ref/mod#pseudo-versions */
function pseudoVersion(path: string, { commit, epoch }: SpecInputs['source']): string {
  const major = MAJOR_SUFFIX.exec(path)?.[1] ?? '0'
  const time = new Date(epoch * 1000).toISOString().replace(/\D/g, '').slice(0, 14)
  return `v${major}.0.0-${time}-${commit.slice(0, 12)}`
}

/** A node in a module of its own, such as `evm/evmd`, has most of its code in the module above. */
function parentModules({ module = '', dependencies }: GoProject): string[] {
  const inRepository = [...dependencies.values()].filter(({ effective }) => effective.version === undefined)
  const paths = inRepository.map(({ path }) => path).filter((path) => path !== module)
  return paths.filter((path) => module.startsWith(`${path.replace(MAJOR_SUFFIX, '')}/`))
}

/** The version of each of the chain's own modules. A folder has none, since it may have uncommitted changes. */
export function moduleVersionsOf({ project, source, version }: SpecInputs): Record<string, string> | undefined {
  if (source.kind !== 'git' || !project?.module || !GO_MODULE_PATH.test(project.module)) return undefined
  const release = source.tag === undefined ? undefined : releaseVersion(version)
  const versions = { [project.module]: release ?? pseudoVersion(project.module, source) }
  // A tag with a prefix names a release of the node alone.
  const parentRelease = source.tag === version ? release : undefined
  for (const path of parentModules(project)) versions[path] = parentRelease ?? pseudoVersion(path, source)
  return versions
}
