import type { BuildSpec, Method } from '../../formats/spec.js'
import { inRange } from '../../version/range.js'
import { paths, runStep } from '../instructions.js'
import { loadScript } from '../scripts.js'
import { quote, word } from '../shell.js'
import type { MethodParts } from './method.js'

function fromRelease(spec: BuildSpec, url: string, sha256: Record<string, string>): string[] {
  const name = ['libwasmvm_muslc.', { variable: 'HOST_ARCH' }, '.a']
  const pins = Object.entries(sha256).map(([machine, sum]) => quote(`${machine}=${sum}`))
  const check = ['check_wasmvm_archive', ...pins].join(' ')
  return [
    `ADD ${paths(spec, [`${url}/`, ...name], ['/usr/lib/', ...name])}`,
    // Plan pins every planned machine unless it is told not to pin, so a release with a pin needs no list.
    ...(pins.length > 0 ? [] : [`ADD ${paths(spec, `${url}/checksums.txt`, '/tmp/wasmvm-checksums.txt')}`]),
    runStep('CHECK_WASMVM', [loadScript('library.sh'), loadScript('wasmvm-archive.sh'), check]),
  ]
}

/** Puts the static libwasmvm of the module, or of a generator 1 spec, where the linker looks. */
export function wasmvmArchive(spec: BuildSpec, { wasmvm }: Method<'go'>): Omit<MethodParts, 'outputFolder'> {
  if (!wasmvm?.archive) return {}
  const { archive, importPath } = wasmvm
  if (archive.from === 'release') {
    return { instructions: fromRelease(spec, archive.url.replace(/\/$/, ''), archive.sha256) }
  }
  const unpack = `unpack_wasmvm_archive ${quote(importPath)} ${word(archive.path)}`
  return { prepare: [loadScript('wasmvm-archive.sh'), unpack], texts: [archive.path] }
}

/** What makes a musl archive safe to link with this builder's toolchain. */
export function staticWasmvmGuards({ builder }: BuildSpec, { wasmvm, libraries, tags }: Method<'go'>): string[] {
  if (!(wasmvm || libraries) || !tags.includes('muslc')) return []
  const isOld = wasmvm?.libraryVersion !== undefined && inRange(wasmvm.libraryVersion, '<2.1.0')
  return [
    loadScript('musl-archives.sh'),
    ...(isOld ? ['require_old_gcc'] : []),
    ...(builder.libc === 'glibc' ? ['narrow_thread_attributes'] : []),
  ]
}
