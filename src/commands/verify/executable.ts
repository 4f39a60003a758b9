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
  return [...MACHINES].find(([, each]) => each === machine)?.[0] ?? `ELF machine ${machine}`
}

function readElf(head: Buffer): Executable {
  const view = new DataView(head.buffer, head.byteOffset, head.length)
  const [is64, isLittle] = [head[4] === 2, head[5] === 1]
  const half = (at: number) => view.getUint16(at, isLittle)
  const address = (at: number) => (is64 ? Number(view.getBigUint64(at, isLittle)) : view.getUint32(at, isLittle))
  const at = is64
    ? { table: 32, entrySize: 54, count: 56, offset: 8, size: 32, entryEnd: 40 }
    : { table: 28, entrySize: 42, count: 44, offset: 4, size: 16, entryEnd: 20 }
  const elf = { format: 'elf', machine: half(18) } as const
  for (let index = 0; index < half(at.count); index++) {
    const entry = address(at.table) + index * half(at.entrySize)
    if (entry + at.entryEnd > head.length) break
    if (view.getUint32(entry, isLittle) !== PT_INTERP) continue
    const [start, size] = [address(entry + at.offset), address(entry + at.size)]
    // A name beyond the head is not known, which is not the same as there being no loader.
    return { ...elf, loader: start + size <= head.length ? head.toString('utf8', start, start + size - 1) : '' }
  }
  return elf
}

/** What Linux would make of a file that starts so. Undefined is what gives "exec format error". */
export function executableOf(head: Buffer): Executable | undefined {
  if (head.length >= 64 && head.toString('latin1', 0, 4) === ELF_MAGIC) return readElf(head)
  const interpreter = /^#![ \t]*([^\n]*)/.exec(head.toString('utf8', 0, 256))?.[1]
  return interpreter === undefined ? undefined : { format: 'script', interpreter }
}
