import { posix } from 'node:path'
import { type BuildSpec, goImageOf } from '../formats/spec.js'
import { generatorVersionOf } from './generators.js'
import { runStep } from './instructions.js'
import { type DockerfileOptions, STAGES } from './options.js'
import { privateModulesOf, shellVariablesOf } from './traits.js'

export const GO_CACHE = '/root/.cache/go-build'
export const CACHE_SCRIPTS = { stage: 'cache-scripts', mount: '--mount=from=cache-scripts,target=/cache-scripts' }

interface Cache {
  name: string
  path: string
  /** The function of pack.sh that picks what the next version can use. */
  keep: 'go_entries' | 'go_trimmed_modules' | 'go_module_archives' | 'all_unless_large' | 'nothing'
}

export function cargoTargetFolder({ builder }: BuildSpec): string {
  return posix.join(builder.root, builder.directory, 'target')
}

/** Whether only chainbake's own `go build` reads the modules. Anything else might miss a file of a trimmed one. */
export function canUseTrimmedModules(spec: BuildSpec): boolean {
  const { method } = spec
  if (method.kind !== 'go' || generatorVersionOf(spec) < 3) return false
  const hasSteps = spec.command !== undefined || spec.preBuild.some(({ instruction }) => instruction === 'RUN')
  const namesModuleFiles = method.wasmvm?.archive?.from === 'module' || JSON.stringify(spec).includes('pkg/mod')
  return !hasSteps && !namesModuleFiles && shellVariablesOf(spec).length === 0
}

function keptModules(spec: BuildSpec, { trimsModules }: Pick<DockerfileOptions, 'trimsModules'>): Cache['keep'] {
  // Private source must not reach a cache that pull requests can read.
  if (privateModulesOf(spec).length > 0) return 'nothing'
  return trimsModules ? 'go_trimmed_modules' : 'go_module_archives'
}

export function cachesOf(spec: BuildSpec, options: Pick<DockerfileOptions, 'trimsModules'> = {}): Cache[] {
  const go: Cache[] = [
    { name: 'go-build', path: GO_CACHE, keep: 'go_entries' },
    { name: 'go-modules', path: '/go/pkg/mod', keep: keptModules(spec, options) },
  ]
  const cargo: Cache[] = [
    { name: 'cargo-target', path: cargoTargetFolder(spec), keep: 'all_unless_large' },
    { name: 'cargo-registry', path: '/usr/local/cargo/registry', keep: 'all_unless_large' },
    { name: 'cargo-git', path: '/usr/local/cargo/git', keep: 'all_unless_large' },
  ]
  return [...(spec.method.kind === 'rust' ? cargo : []), ...(goImageOf(spec) ? go : [])]
}

export function hasCaches(spec: BuildSpec): boolean {
  return cachesOf(spec).length > 0
}

function mountedCachesOf(spec: BuildSpec): Cache[] {
  return cachesOf(spec).filter(({ path }) => /^[\w./-]+$/.test(path))
}

/** The first mount is locked: flavours then compile in turn, and each finds the packages of the one before. */
function mountsOf(spec: BuildSpec, { cacheId }: DockerfileOptions, placeOf: (cache: Cache) => string): string[] {
  if (cacheId === undefined) return []
  return mountedCachesOf(spec).map((cache, index) => {
    const sharing = index === 0 ? ',sharing=locked' : ''
    return `--mount=type=cache,id=${cacheId}-$TARGETARCH-${cache.name},${placeOf(cache)}${sharing}`
  })
}

const seed = (source: string) => `from=${STAGES.carried},source=${source}`

export function cacheMounts(spec: BuildSpec, options: DockerfileOptions): string[] {
  const { carried } = options
  return mountsOf(spec, options, ({ name, path }) => `target=${path}${carried ? `,${seed(`/doors/${name}`)}` : ''}`)
}

/**
 * Before a step runs, BuildKit hashes the folder that a mount starts from, which takes seconds for a cache. So a mount
 * starts from a door: a link that leads to an empty folder in the carried image, where BuildKit hashes. This step turns
 * the link to the real folder in the mount, where later steps follow it.
 */
export function openDoorsSteps(spec: BuildSpec, options: DockerfileOptions): string[] {
  if (!options.carried) return []
  const mounts = mountsOf(spec, options, ({ name }) => `target=/doors/${name},${seed('/doors')}`)
  const lines = mountedCachesOf(spec).map(({ name }) => `ln -sfn ../${name} /doors/${name}/${name}`)
  // BuildKit may have deleted the mounts since an earlier run, so the step must not come from its cache.
  return [runStep('OPEN_CACHE', [`# ${options.runId}`, 'set -e', ...lines], mounts)]
}

/** Lines that make a carried Go cache ready for use. entries.sh says why its action files are in an archive. */
export function openCarriedCache(spec: BuildSpec, { carried }: DockerfileOptions): string[] {
  if (!carried || !goImageOf(spec)) return []
  const actions = `${GO_CACHE}/actions.tar`
  return [
    `if [ -f ${actions} ]; then tar -xf ${actions} -C ${GO_CACHE}; rm ${actions}; fi`,
    // Go deletes entries that are five days old unless it trimmed lately, and the carried actions look older.
    `printf %s "$(date +%s)" > ${GO_CACHE}/trim.txt`,
  ]
}
