import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { readTextFile } from '../../../src/core/text-file.js'
import { folderWith } from '../folders.js'

const TEXT = 'name = "Société"\nother = 1\n'
const read = (bytes) => readTextFile(join(folderWith({ file: bytes }), 'file'), { kind: 'recipe', maxBytes: 1024 })

test.each([
  ['a byte-order mark', `\uFEFF${TEXT}`],
  ['two of them', `\uFEFF\uFEFF${TEXT}`],
  ['CRLF', TEXT.replaceAll('\n', '\r\n')],
  ['CR', TEXT.replaceAll('\n', '\r')],
  ['UTF-16 LE', Buffer.from(`\uFEFF${TEXT}`, 'utf16le')],
  ['UTF-16 BE', Buffer.from(`\uFEFF${TEXT}`, 'utf16le').swap16()],
  ['UTF-16 LE without a mark', Buffer.from(TEXT, 'utf16le')],
  ['UTF-16 BE without a mark', Buffer.from(TEXT, 'utf16le').swap16()],
])('a file with %s reads like a clean one', async (_, bytes) => {
  expect(await read(bytes)).toBe(TEXT)
})

test('a code page does no harm in a comment', async () => {
  expect(await read(Buffer.from('# été\na = "b" # café\n', 'latin1'))).toMatch(/^a = "b" #/m)
})

test.each([
  [
    'a code page in a value',
    Buffer.from('a = 1\nb = "# café"\n', 'latin1'),
    /file:2: .*code page.*save the file as UTF-8/,
  ],
  ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]), /not text in UTF-8 or UTF-16/],
  ['half a character', Buffer.from([0xff, 0xfe, 0x61]), /its end is missing/],
  ['too many bytes', 'x'.repeat(1025), /larger than the limit of 1 KiB/],
])('a file with %s is refused', async (_, bytes, message) => {
  await expect(read(bytes)).rejects.toMatchObject({ kind: 'recipe', message: expect.stringMatching(message) })
})
