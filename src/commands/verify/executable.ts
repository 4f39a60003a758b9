import { archOf, PLATFORMS } from '../../core/platform.js'

/** Enough for an ELF header with its loader's name, or a script's first line. */
export const HEAD_BYTES = 8192

const ELF_MAGIC = '\x7fELF'
const PT_INTERP = 3

/** `e_machine` by OCI architecture. */
const MACHINES = new Map<string, number>([
  ...Object.entries(PLATFORMS).map(([name, facts]) => [archOf(name), facts.elfMachine] as const),
  ['386', 3],
  ['mips64le', 8],
  ['ppc64', 21],
  ['loong64', 258],
])

export type Executable =
  | { format: 'elf'; machine: number; loader?: string }
  /** `interpreter` is the first line after `#!`. */
  | { format: 'script'; interpreter: string }

export function machineOf(architecture: string): number | undefined {
  return MACHINES.get(architecture)
}

export function architectureOf(machine: number): string {
  for (const [architecture, each] of MACHINES) if (each === machine) return architecture
  return `ELF machine ${machine}`
}

/** Where the fields of the ELF header, and of one program header, are. */
const LAYOUT_64 = { table: 32, entrySize: 54, count: 56, offset: 8, size: 32, entryEnd: 40 }
const LAYOUT_32 = { table: 28, entrySize: 42, count: 44, offset: 4, size: 16, entryEnd: 20 }

function readElf(head: Buffer): Executable {
  const view = new DataView(head.buffer, head.byteOffset, head.length)
  const is64 = head[4] === 2
  const isLittleEndian = head[5] === 1
  const read16 = (at: number) => view.getUint16(at, isLittleEndian)
  const read32 = (at: number) => view.getUint32(at, isLittleEndian)
  const read64 = (at: number) => Number(view.getBigUint64(at, isLittleEndian))
  const readAddress = is64 ? read64 : read32
  const layout = is64 ? LAYOUT_64 : LAYOUT_32
  const elf = { format: 'elf', machine: read16(18) } as const
  for (let index = 0; index < read16(layout.count); index++) {
    const entry = readAddress(layout.table) + index * read16(layout.entrySize)
    if (entry + layout.entryEnd > head.length) break
    if (read32(entry) !== PT_INTERP) continue
    const start = readAddress(entry + layout.offset)
    const end = start + readAddress(entry + layout.size)
    // There is a loader, but its name is outside the bytes that were read.
    if (end > head.length) return { ...elf, loader: '' }
    return { ...elf, loader: head.toString('utf8', start, end - 1) }
  }
  return elf
}

/** How Linux would run a file with these first bytes. Undefined means "exec format error". */
export function executableOf(head: Buffer): Executable | undefined {
  if (head.length >= 64 && head.toString('latin1', 0, 4) === ELF_MAGIC) return readElf(head)
  const interpreter = /^#![ \t]*([^\n]*)/.exec(head.toString('utf8', 0, 256))?.[1]
  return interpreter === undefined ? undefined : { format: 'script', interpreter }
}
