import type { BuildSpec, Method } from '../../formats/spec.js'
import { paths, runStep } from '../instructions.js'
import { LOAD_LIBRARY } from '../library.js'
import { quote, sh, word } from '../shell.js'
import type { MethodParts } from './method.js'

type Wasmvm = NonNullable<Method<'go'>['wasmvm']>

const ARCHIVE = '/usr/lib/libwasmvm_muslc.$HOST_ARCH.a'
// wasmvm v1 links the name without the machine, and a static build that lacks the muslc tag the one without `_muslc`.
const LINK_OTHER_NAMES = `for name in libwasmvm_muslc.a "libwasmvm.$HOST_ARCH.a"; do ln -f "${ARCHIVE}" "/usr/lib/$name"; done`

function fromRelease(spec: BuildSpec, url: string, sha256: Record<string, string>): string[] {
  const name = ['libwasmvm_muslc.', { variable: 'HOST_ARCH' }, '.a']
  const pins = Object.entries(sha256).map(([machine, sum]) => `  ${quote(machine)}) expected=${sum} ;;`)
  const listed = `expected=$(tr -d '\\r' < /tmp/wasmvm-checksums.txt | awk -v name="libwasmvm_muslc.$HOST_ARCH.a" '{ sub(".*[*/]", "", $NF) } $NF == name { print $1 }')`
  // Plan leaves no planned machine out unless it is told not to pin, so a release with a pin needs no list.
  const pinned = pins.length > 0
  const script = sh`
case $HOST_ARCH in
${pins}
  *) ${pinned ? 'expected=' : listed} ;;
esac
[ -n "$expected" ] || fail "no checksum is known for libwasmvm_muslc.$HOST_ARCH.a; set wasmvm.sha256.$HOST_ARCH in the recipe"
actual=$(sha256sum < "${ARCHIVE}" | cut -c1-64)
[ "$actual" = "$expected" ] || fail "wrong checksum: libwasmvm_muslc.$HOST_ARCH.a has SHA-256 $actual, not $expected"
${LINK_OTHER_NAMES}`
  return [
    `ADD ${paths(spec, [`${url}/`, ...name], ['/usr/lib/', ...name])}`,
    ...(pinned ? [] : [`ADD ${paths(spec, `${url}/checksums.txt`, '/tmp/wasmvm-checksums.txt')}`]),
    runStep('CHECK_WASMVM', [LOAD_LIBRARY, script]),
  ]
}

/** Puts the static libwasmvm for the target where the linker looks. */
export function wasmvmArchive(spec: BuildSpec, wasmvm: Wasmvm | undefined): Omit<MethodParts, 'outputFolder'> {
  if (!wasmvm?.archive) return {}
  const { archive, importPath } = wasmvm
  if (archive.from === 'release')
    return { instructions: fromRelease(spec, archive.url.replace(/\/$/, ''), archive.sha256) }
  const unpack = sh`
go mod download ${quote(importPath)}
archive=$(go list -m -f '{{.Dir}}' ${quote(importPath)})/${word(archive.path)}
[ -f "$archive" ] || fail "the wasmvm module has no $archive; correct wasmvm.archive in the recipe"
case $archive in *.xz) xz -dc "$archive" ;; *.gz) gzip -dc "$archive" ;; *) cat "$archive" ;; esac > "${ARCHIVE}"
${LINK_OTHER_NAMES}`
  return { prepare: [unpack], texts: [archive.path] }
}
