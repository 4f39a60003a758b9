import { posix } from 'node:path'
import { type BuildSpec, goImageOf } from '../formats/spec.js'
import { runStep } from './instructions.js'
import { type DockerfileOptions, STAGES } from './options.js'
import { readScripts, scriptsStage } from './scripts.js'
import { quote } from './shell.js'
import { privateModulesOf } from './traits.js'

interface Cache {
  name: string
  path: string
  /** The function of pack.sh that picks what the next version can use. */
  keep: 'used_go_entries' | 'listed_go_modules' | 'all_unless_large' | 'nothing'
}

export function cargoTargetFolder({ builder }: BuildSpec): string {
  return posix.join(builder.root, builder.directory, 'target')
}

function cachesOf(spec: BuildSpec): Cache[] {
  // Private source must not reach a cache that pull requests can read.
  const hasPrivateSource = privateModulesOf(spec).length > 0
  const go: Cache[] = [
    { name: 'go-build', path: '/root/.cache/go-build', keep: 'used_go_entries' },
    { name: 'go-modules', path: '/go/pkg/mod', keep: hasPrivateSource ? 'nothing' : 'listed_go_modules' },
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

/** The first mount is locked: flavours then compile in turn, and each finds the packages of the one before. */
export function cacheMounts(spec: BuildSpec, { cacheId, carried }: DockerfileOptions): string[] {
  if (cacheId === undefined) return []
  return cachesOf(spec)
    .filter(({ path }) => /^[\w./-]+$/.test(path))
    .map(({ name, path }, index) => {
      const seed = carried ? `,from=${STAGES.carried},source=/${name}` : ''
      return `--mount=type=cache,id=${cacheId}-$TARGETARCH-${name},target=${path}${seed}${index === 0 ? ',sharing=locked' : ''}`
    })
}

/** Go deletes entries that are five days old unless it trimmed lately, and a carried cache looks older. */
export function keepCarriedEntries(spec: BuildSpec, { carried }: DockerfileOptions): string {
  return carried && goImageOf(spec) ? 'printf %s "$(date +%s)" > "$GOCACHE/trim.txt"' : ''
}

/** Stages that turn the cache mounts into an image, since BuildKit's own cache exporters leave them out. */
export function cacheStages(spec: BuildSpec, options: DockerfileOptions): string[] {
  const caches = cachesOf(spec)
  const lines = [
    `source_root=${quote(spec.builder.root)}`,
    '. /cache-scripts/pack.sh',
    ...caches.map(({ name, path, keep }) => `pack ${name} ${quote(path)} ${keep}`),
  ]
  const mounts = ['--mount=from=cache-scripts,target=/cache-scripts', ...cacheMounts(spec, options)]
  return [
    ...scriptsStage('cache-scripts', readScripts(['cache'], ['pack.sh'])),
    '',
    `FROM source AS ${STAGES.pack}`,
    runStep('PACK_CACHE', lines, mounts),
    '',
    `FROM scratch AS ${STAGES.cache}`,
    ...caches.map(({ name }) => `COPY --link --from=${STAGES.pack} /packed/${name} /${name}`),
  ]
}
