import { isUtf8 } from 'node:buffer'
import { readFile, stat } from 'node:fs/promises'
import { ChainbakeError, codeOf, type ErrorKind, messageOf, problemsError } from './errors.js'

interface TextFileOptions {
  kind: ErrorKind
  maxBytes: number
  /** The file's name in messages. Default: its path. */
  shownAs?: string
}

/** Reads a file that a person saved, in UTF-8 or UTF-16, and gives it with `\n` line ends and no byte-order mark. */
export async function readTextFile(path: string, { kind, maxBytes, shownAs = path }: TextFileOptions): Promise<string> {
  const refuse = (message: string, line?: number) => problemsError(kind, [{ file: shownAs, line, message }])
  let bytes: Buffer
  try {
    const stats = await stat(path)
    if (stats.isDirectory()) throw refuse('this is a folder; name a file')
    if (stats.size > maxBytes) {
      throw refuse(`the file is larger than the limit of ${sizeText(maxBytes)}; check the path`)
    }
    bytes = await readFile(path)
  } catch (error) {
    if (error instanceof ChainbakeError) throw error
    throw refuse(codeOf(error) === 'ENOENT' ? 'there is no such file; check the path' : messageOf(error))
  }

  const encoding = utf16Of(bytes)
  if (encoding && bytes.length % 2 === 1)
    throw refuse('the file is UTF-16 but its end is missing; save it again as UTF-8')
  const line = encoding ? undefined : firstUndecodableLine(bytes)
  if (line) throw refuse('this line is not UTF-8, and its code page is unknown; save the file as UTF-8', line)

  const text = new TextDecoder(encoding ?? 'utf-8').decode(bytes)
  if (text.includes('\0')) throw refuse('this is not text in UTF-8 or UTF-16; save the file as UTF-8')
  return text.replace(/^\uFEFF+/, '').replace(/\r+\n?/g, '\n')
}

export function sizeText(bytes: number): string {
  return bytes >= 2 ** 20 ? `${bytes / 2 ** 20} MiB` : `${Math.ceil(bytes / 1024)} KiB`
}

/** By the byte-order mark or, without one, by the zero half of the first character. */
function utf16Of([first, second]: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be'
  return undefined
}

/** A comment may be in any code page, since nothing reads it. A `#` after a quote may be part of a string. */
function firstUndecodableLine(bytes: Buffer): number | undefined {
  if (isUtf8(bytes)) return undefined
  const withoutComment = (line: string) => line.replace(/^((?:[^"'#]|"[^"\\]*"|'[^']*')*)#.*/s, '$1')
  const lines = bytes.toString('latin1').split(/\r\n?|\n/)
  const index = lines.findIndex((line) => !isUtf8(Buffer.from(withoutComment(line), 'latin1')))
  return index === -1 ? undefined : index + 1
}
