// What happens around the converter. The integration tests run the real one.
import { chmodSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { readConverterSource } from '../../../../src/commands/convert/converter-source.js'
import { ownerFor, withWorkFolder } from '../../../../src/commands/convert/work-folder.js'
import { parseSize } from '../../../../src/core/size.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'
import { commandLine } from '../command-line.js'

test.each([
  ['data', 2, 'give --out'],
  ['--out new', 2, 'name what to convert'],
  ['gone --out new', 5, 'cannot read'],
  ['data --out used', 2, 'already exists'],
  ['data --out used.tar', 2, 'already exists'],
  ['data --out dangling', 2, 'already exists'],
  ['data --out data/a/new.tar', 2, 'is inside'],
  ['data --out link/new', 2, 'is inside'],
  ['data --out new.tar.xz', 2, 'end the name with one of'],
  ['data --out s3://bucket/a.tar', 2, '--out is a URL'],
  ['htps://a:canary@host/a.tar --out new', 2, 'expected a valid URL'],
  ['data --out new --max-size 500', 2, 'expected a size'],
  ['data --out new --max-entries 1.5', 2, 'whole number'],
  ['data --out new --converter gone', 2, 'cannot run the converter'],
  ['data --out new --converter used.tar', 2, 'make it executable'],
  ['data --out new --platform arm64', 2, 'only with --build-converter'],
  ['data --build-converter new', 2, 'does not convert'],
  ['--build-converter used.tar', 2, 'already exists'],
  ['--build-converter new --platform windows/amd64', 2, 'use one of linux/amd64'],
])('convert %s exits with %d and writes nothing', async (line, code, message) => {
  const cwd = folderWith({ 'data/file': '', 'used/file': '', 'used.tar': '' })
  symlinkSync('data', join(cwd, 'link'))
  symlinkSync('gone', join(cwd, 'dangling'))
  const before = readdirSync(cwd, { recursive: true })
  const result = await commandLine(cwd, ['convert', ...line.split(' ')], { PATH: '', XDG_CACHE_HOME: cwd })
  expect(result).toMatchObject({ code, stdout: '', log: expect.stringContaining(message) })
  expect(result.log).not.toContain('canary')
  expect(readdirSync(cwd, { recursive: true })).toEqual(before)
})

test('without Docker, the error says how to bring a converter from elsewhere', async () => {
  const cwd = folderWith({ 'data/file': '' })
  const result = await commandLine(cwd, ['convert', 'data', '--out', 'new'], { PATH: '', XDG_CACHE_HOME: cwd })
  expect(result).toMatchObject({ code: 4, log: expect.stringContaining('--build-converter FILE --platform') })
})

const failure = (kind) => `echo '{"event":"error","kind":"${kind}","message":"cause","fix":"Fix."}'; exit 1`

test.each([
  [failure('check'), 6, 'cause\nFix.'],
  [failure('machine'), 4, 'cause\nFix.'],
  ['echo "fatal error" >&2; kill -9 $$', 1, 'lack of memory\n  | fatal error'],
  ['exit 0', 4, 'gave no result'],
  [`echo '{"event":"result"}'`, 4, 'gave no result'],
])('a converter that does %s is never a success', async (script, code, message) => {
  const cwd = folderWith({ 'data/file': '', program: `#!/bin/sh\n${script}` })
  chmodSync(join(cwd, 'program'), 0o755)
  const result = await commandLine(cwd, ['convert', 'data', '--out', 'new'], { CHAINBAKE_CONVERTER: 'program' })
  expect(result).toMatchObject({ code, stdout: '', log: expect.stringContaining(message) })
})

test("the converter's hash follows what is compiled, and its Go follows go.mod", async () => {
  const files = { 'go.mod': 'module a\ngo 1.27.1\n', 'go.sum': '', 'a/b.go': '' }
  const sourceWith = (more) => readConverterSource(folderWith({ ...files, ...more }))
  const { hash, image } = await sourceWith()
  expect(image).toBe('golang:1.27-bookworm')
  expect((await sourceWith({ 'a/b_test.go': 'x', 'bench/main.go': 'x' })).hash).toBe(hash)
  for (const name of ['go.sum', 'a/b.go', 'c.go']) expect((await sourceWith({ [name]: 'x' })).hash).not.toBe(hash)
})

test('sizes need a unit', () => {
  const texts = ['500GB', '1.5 tb', '2TiB', '10G', '7B', '500', '0GB', '-1GB', '1,5GB', '9999999TB']
  expect(texts.map(parseSize)).toEqual([5e11, 1.5e12, 2 ** 41, 1e10, 7, ...Array(5).fill(undefined)])
})

describe('the work folder', () => {
  async function interrupted(prepare) {
    const cwd = folderWith({ 'data/state': '1', 'other/state': '1' })
    prepare?.(cwd)
    const folder = join(cwd, 'out.chainbake')
    const use = async (source, work) =>
      withWorkFolder(testContext(), folder, await ownerFor(join(cwd, source), true), async () => work())
    const stop = () => {
      for (const name of ['converted', 'packed.1.draft']) mkdirSync(join(folder, name))
      throw new Error('stopped')
    }
    await expect(use('data', stop)).rejects.toThrow('stopped')
    const left = () => readdirSync(folder).filter((name) => /converted|packed/.test(name))
    return { cwd, use, left }
  }

  test('keeps finished steps for the next run, and goes after a success', async () => {
    const { cwd, use, left } = await interrupted()
    expect(await use('data', left)).toEqual(['converted'])
    expect(readdirSync(cwd)).toEqual(['data', 'other'])
  })

  test('keeps nothing of a source that has changed', async () => {
    const { cwd, use, left } = await interrupted()
    writeFileSync(join(cwd, 'data/state'), '22')
    expect(await use('data', left)).toEqual([])
  })

  test('keeps nothing of a source that has changed behind a link', async () => {
    const { cwd, use, left } = await interrupted((home) => symlinkSync('../other/state', join(home, 'data/linked')))
    writeFileSync(join(cwd, 'other/state'), '22')
    expect(await use('data', left)).toEqual([])
  })

  test('is refused to another source, and to a second run', async () => {
    const { use, left } = await interrupted()
    await expect(use('other', left)).rejects.toThrow('an unfinished conversion of')
    await use('data', async () => {
      await expect(use('data', left)).rejects.toThrow('another conversion uses')
      expect(left()).toEqual(['converted'])
    })
  })

  test("is not taken when it is the user's, or when the disk is too small", async () => {
    const folder = folderWith({ mine: '' })
    const owner = { shown: 'a', id: 'a', stamp: '', bytes: 1e15 }
    await expect(withWorkFolder(testContext(), folder, owner)).rejects.toThrow('files that chainbake did not write')
    await expect(withWorkFolder(testContext(), join(folder, 'new'), owner)).rejects.toMatchObject({ kind: 'machine' })
    expect(readdirSync(folder)).toEqual(['mine'])
  })
})
