import { posix } from 'node:path'
import { type BuildSpec, goImageOf } from '../formats/spec.js'
import { runStep } from './instructions.js'
import { LOAD_LIBRARY } from './library.js'
import { type DockerfileOptions, STAGES } from './options.js'
import { quote, sh } from './shell.js'
import { privateModulesOf } from './traits.js'

/** Cargo does not say which of its files a build used, so its cache is dropped whole beyond this. */
const MAX_CARGO_KIB = 3 * 1024 * 1024

interface Cache {
  name: string
  path: string
  /** Shell lines, run in `path`, that copy what the next version can use to `$to`. */
  pack: string
}

// Go renews the time of each entry that it uses. Packed entries are dated 2001, so the next pack can tell.
const PACK_GO_BUILD = sh`
touch -d @1000000000 /tmp/packed
find . -mindepth 2 -type f -newer /tmp/packed | tar -cf - -T - | tar -xf - -C "$to"
find "$to" -type f -exec touch -r /tmp/packed {} +`

// Only the downloads that this version's go.sum files name; Go unpacks them again as it needs them.
const PACK_GO_MODULES = sh`
[ -d cache/download ] || exit 0
find "$source" -name go.sum -o -name go.work.sum | while read -r file; do cat "$file"; done | awk '{
  module = ""
  for (i = 1; i <= length($1); i++) { c = substr($1, i, 1); module = module (c ~ /[A-Z]/ ? "!" tolower(c) : c) }
  onlyMod = sub("/go.mod$", "", $2); stem = "cache/download/" module "/@v/" $2
  print stem (onlyMod ? ".mod" : ".zip\n" stem ".ziphash\n" stem ".info")
}' | sort -u | while read -r file; do [ ! -f "$file" ] || echo "$file"; done | tar -cf - -T - | tar -xf - -C "$to"`

const PACK_CARGO = `[ "$(du -sk . | cut -f1)" -gt ${MAX_CARGO_KIB} ] || cp -a . "$to"`

export function cargoTargetFolder({ builder }: BuildSpec): string {
  return posix.join(builder.root, builder.directory, 'target')
}

function cachesOf(spec: BuildSpec): Cache[] {
  const go = [
    { name: 'go-build', path: '/root/.cache/go-build', pack: PACK_GO_BUILD },
    // Private source must not reach a cache that pull requests can read.
    { name: 'go-modules', path: '/go/pkg/mod', pack: privateModulesOf(spec).length > 0 ? ':' : PACK_GO_MODULES },
  ]
  const cargo = [
    { name: 'cargo-target', path: cargoTargetFolder(spec), pack: PACK_CARGO },
    { name: 'cargo-registry', path: '/usr/local/cargo/registry', pack: PACK_CARGO },
    { name: 'cargo-git', path: '/usr/local/cargo/git', pack: PACK_CARGO },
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
  const packs = caches.map(
    ({ name, path, pack }) => `to=/packed/${name}; mkdir -p "$to"\n(\ncd ${quote(path)}\n${pack}\n)`,
  )
  return [
    `FROM source AS ${STAGES.pack}`,
    runStep('PACK_CACHE', [LOAD_LIBRARY, `source=${quote(spec.builder.root)}`, ...packs], cacheMounts(spec, options)),
    '',
    `FROM scratch AS ${STAGES.cache}`,
    ...caches.map(({ name }) => `COPY --link --from=${STAGES.pack} /packed/${name} /${name}`),
  ]
}
