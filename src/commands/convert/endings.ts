import { ChainbakeError } from '../../core/errors.js'
import { ARCHIVE_FORMATS, type ArchiveFormat } from '../../model/config/snapshots.js'

const UNSUPPORTED = ['xz', 'txz', 'bz2', 'tbz2', '7z', 'rar']
/** With one of these, the user wants an archive, and must not get a folder of that name. */
const UNCLEAR = ['gz', 'lz4', 'zst', 'zstd', 'tzst']

function endsWithAny(name: string, endings: readonly string[]): boolean {
  return endings.some((ending) => name.toLowerCase().endsWith(`.${ending}`))
}

export function hasUnsupportedEnding(name: string): boolean {
  return endsWithAny(name, UNSUPPORTED)
}

/** Undefined for a folder. */
export function outputFormatOf(out: string): ArchiveFormat | undefined {
  if (endsWithAny(out, ['tgz'])) return 'tar.gz'
  const format = ARCHIVE_FORMATS.find((each) => endsWithAny(out, [each]))
  if (format || !endsWithAny(out, [...UNSUPPORTED, ...UNCLEAR])) return format
  const endings = ARCHIVE_FORMATS.map((each) => `.${each}`).join(', ')
  throw new ChainbakeError('usage', `cannot write the format of ${out}; end the name with one of ${endings}`)
}
