// 64-bit ELF files with the parts that the loader and Go's debug/buildinfo read. They hold no code.
const BASE = 0x400000
const [DATA, DYNAMIC, STRINGS, LOADER] = [1024, 512, 4096, 384]

function words(...values) {
  return Buffer.from(new BigUint64Array(values.map(BigInt)).buffer)
}

function goHeader({ go, modules, inline = true }) {
  const framed = Buffer.from(`${'<'.repeat(16)}${modules}${'>'.repeat(16)}`)
  const magic = Buffer.from(`\xff Go buildinf:\x08${inline ? '\x02' : '\x00'}`, 'latin1')
  const withLength = (text) => [Buffer.of((text.length & 127) | 128, text.length >> 7), Buffer.from(text)]
  if (inline) return Buffer.concat([magic, words(0, 0), ...withLength(go), ...withLength(framed)])
  const start = BASE + DATA
  const texts = words(start + 64, go.length, start + 64 + go.length, framed.length)
  return Buffer.concat([magic, words(start + 32, start + 48), texts, Buffer.from(go), framed])
}

/** `build` is `{go, modules, inline}`, where `modules` is the text of `go version -m`. `mark` makes files differ. */
export function elfFile({ architecture = 'amd64', loader, needed = [], runpath, symbols = [], build, mark = '' } = {}) {
  const file = Buffer.alloc(20_000)
  file.write('\x7fELF\x02\x01\x01', 'latin1')
  file.writeUInt16LE({ amd64: 62, arm64: 183 }[architecture], 18)
  file.write(mark, 19_000)
  if (build) goHeader(build).copy(file, DATA)

  const strings = `\0${[...needed, runpath ?? '', ...symbols].join('\0')}\0`
  const offsetOf = (text) => strings.indexOf(`\0${text}\0`) + 1
  const entries = [5, BASE + STRINGS, 10, strings.length, ...needed.flatMap((name) => [1, offsetOf(name)])]
  if (runpath) entries.push(29, offsetOf(runpath))
  file.write(strings, STRINGS)
  words(...entries).copy(file, DYNAMIC)

  const segments = [[1, 0, file.length]]
  if (loader || needed.length > 0) segments.push([2, DYNAMIC, 256])
  if (loader) segments.push([3, LOADER, file.write(loader, LOADER) + 1])
  words(64).copy(file, 32)
  file.writeUInt16LE(56, 54)
  file.writeUInt16LE(segments.length, 56)
  segments.forEach(([type, offset, size], index) => {
    const readAndWrite = 6 * 2 ** 32
    words(type + readAndWrite, offset, BASE + offset, 0, size, size, 0).copy(file, 64 + index * 56)
  })
  return file
}
