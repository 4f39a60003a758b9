const PT_LOAD = 1
const PT_DYNAMIC = 2
const PF_W = 2
const DT_NULL = 0
const DT_NEEDED = 1
const DT_STRTAB = 5
const DT_STRSZ = 10
const DT_RPATH = 15
const DT_RUNPATH = 29

/** Where the header and a program header keep their fields. */
const LAYOUTS = {
  32: { word: 4, table: 28, entrySize: 42, count: 44, flags: 24, offset: 4, address: 8, size: 16 },
  64: { word: 8, table: 32, entrySize: 54, count: 56, flags: 4, offset: 8, address: 16, size: 32 },
}

interface Segment {
  type: number
  isWritable: boolean
  address: number
  bytes: Buffer
}

/** A complete ELF file, read through its program headers, which even a stripped one has. */
export interface ElfFile {
  wordSize: number
  /** A pointer or a size, in the file's width and byte order. */
  word(bytes: Buffer, at: number): number
  /** The bytes from a virtual address to the end of its segment; none if it is not in the file. */
  from(address: number): Buffer
  dataSegments: Segment[]
  dynamic?: Buffer
}

/** What the loader must find before the file can run. */
export interface DynamicNeeds {
  libraries: string[]
  /** Where the file itself says to look. An entry may hold `$ORIGIN`. */
  searchPath: string[]
  /** The symbol versions of glibc that it names, such as `2.34`. */
  glibcVersions: string[]
}

/** Throws a RangeError for a file that is cut short. */
export function parseElf(file: Buffer): ElfFile {
  const layout = LAYOUTS[file[4] === 2 ? 64 : 32]
  const isLittle = file[5] === 1
  const integer = (bytes: Buffer, at: number, size: number) => {
    if (size === 8) return Number(isLittle ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at))
    return isLittle ? bytes.readUIntLE(at, size) : bytes.readUIntBE(at, size)
  }
  const word = (bytes: Buffer, at: number) => integer(bytes, at, layout.word)

  const segments = Array.from({ length: integer(file, layout.count, 2) }, (_, index): Segment => {
    const entry = word(file, layout.table) + index * integer(file, layout.entrySize, 2)
    const offset = word(file, entry + layout.offset)
    return {
      type: integer(file, entry, 4),
      isWritable: (integer(file, entry + layout.flags, 4) & PF_W) !== 0,
      address: word(file, entry + layout.address),
      bytes: file.subarray(offset, offset + word(file, entry + layout.size)),
    }
  })
  const loaded = segments.filter(({ type }) => type === PT_LOAD)
  return {
    wordSize: layout.word,
    word,
    from(wanted) {
      const segment = loaded.find(({ address, bytes }) => wanted >= address && wanted < address + bytes.length)
      return segment?.bytes.subarray(wanted - segment.address) ?? Buffer.alloc(0)
    },
    dataSegments: loaded.filter(({ isWritable }) => isWritable),
    dynamic: segments.find(({ type }) => type === PT_DYNAMIC)?.bytes,
  }
}

export function dynamicNeeds({ dynamic = Buffer.alloc(0), word, wordSize, from }: ElfFile): DynamicNeeds {
  const entries: { tag: number; value: number }[] = []
  for (let at = 0; at + 2 * wordSize <= dynamic.length && word(dynamic, at) !== DT_NULL; at += 2 * wordSize) {
    entries.push({ tag: word(dynamic, at), value: word(dynamic, at + wordSize) })
  }
  const valuesOf = (wanted: number) => entries.filter(({ tag }) => tag === wanted).map(({ value }) => value)
  const [tableAddress = -1] = valuesOf(DT_STRTAB)
  const [tableSize = 0] = valuesOf(DT_STRSZ)
  const table = from(tableAddress).toString('latin1', 0, tableSize)
  const textsOf = (tag: number) => valuesOf(tag).map((start) => table.slice(start, table.indexOf('\0', start)))
  return {
    libraries: textsOf(DT_NEEDED),
    searchPath: [...textsOf(DT_RUNPATH), ...textsOf(DT_RPATH)].flatMap((list) => list.split(':')),
    glibcVersions: table.match(/(?<=\0GLIBC_)[\d.]+(?=\0)/g) ?? [],
  }
}
