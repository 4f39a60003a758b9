import type { ElfFile } from './elf.js'

// The layout is that of Go's debug/buildinfo.
const MAGIC = Buffer.from('\xff Go buildinf:', 'latin1')
const ALIGNMENT = 16
const FLAGS_AT = 15
const POINTERS_AT = 16
const HEADER_BYTES = 32
/** Set since Go 1.18: the two texts follow the header. Before, the header points to them. */
const INLINE_FLAG = 2
const SENTINEL_BYTES = 16

export interface GoModule {
  path: string
  version: string
  /** Empty for a replaced or vendored module. */
  sum: string
  isReplaced: boolean
}

/** What Go's linker records in a binary. */
export interface GoBuild {
  /** Such as `go1.25.7`. */
  go: string
  /** Undefined before Go 1.18, which recorded no settings. */
  tags?: string[]
  modules: GoModule[]
}

/** Splits off a text that follows its length as a varint. */
function takeText(bytes: Buffer): [text: Buffer, rest: Buffer] {
  let length = 0
  let at = 0
  let byte: number
  do {
    byte = bytes.readUInt8(at)
    length += (byte & 0x7f) * 128 ** at++
  } while (byte >= 0x80)
  return [bytes.subarray(at, at + length), bytes.subarray(at + length)]
}

function textsAfter(elf: ElfFile, header: Buffer): [version: Buffer, modules: Buffer] {
  if (header.readUInt8(FLAGS_AT) & INLINE_FLAG) {
    const [version, rest] = takeText(header.subarray(HEADER_BYTES))
    return [version, takeText(rest)[0]]
  }
  const pointedTo = (index: number) => {
    const text = elf.from(elf.word(header, POINTERS_AT + index * elf.wordSize))
    return elf.from(elf.word(text, 0)).subarray(0, elf.word(text, elf.wordSize))
  }
  return [pointedTo(0), pointedTo(1)]
}

function findHeader({ dataSegments }: ElfFile): Buffer | undefined {
  for (const { address, bytes } of dataSegments) {
    for (let at = bytes.indexOf(MAGIC); at >= 0; at = bytes.indexOf(MAGIC, at + 1)) {
      if ((address + at) % ALIGNMENT === 0) return bytes.subarray(at)
    }
  }
  return undefined
}

/** Build tags are split by commas or spaces. */
export function splitTags(list: string): string[] {
  return list.split(/[\s,"']+/).filter(Boolean)
}

/** Undefined for a program that Go did not build. */
export function goBuildOf(elf: ElfFile): GoBuild | undefined {
  const header = findHeader(elf)
  if (!header) return undefined
  const [version, framed] = textsAfter(elf, header)
  const lines = framed.subarray(SENTINEL_BYTES, -SENTINEL_BYTES).toString().split('\n')
  const rows = lines.map((line) => line.split('\t'))

  const modules = rows.flatMap(([kind, path = '', moduleVersion = '', sum = ''], index) => {
    const isReplaced = rows[index + 1]?.[0] === '=>'
    return kind === 'dep' ? [{ path, version: moduleVersion, sum, isReplaced }] : []
  })
  const settings = rows.filter(([kind]) => kind === 'build').map(([, setting = '']) => setting)
  const tagList = settings.find((setting) => setting.startsWith('-tags='))?.slice('-tags='.length) ?? ''
  return { go: version.toString(), tags: settings.length > 0 ? splitTags(tagList) : undefined, modules }
}
