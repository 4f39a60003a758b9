import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { importChains } from '../../../../src/commands/import/import.js'
import { realHeighliner } from '../../../other-formats/index.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'

const entry = (name, more = '') => `- name: ${name}
  github-organization: tide
  github-repo: node
  dockerfile: cosmos
  build-target: make install
  binaries: [/go/bin/tided]
${more}`

function project(files) {
  const cwd = folderWith(files)
  const folder = join(cwd, 'out')
  return { folder, run: (names, force = false) => importChains(testContext({ cwd }), names, { folder, force }) }
}

test('writes one recipe for each entry, and goes on past those that fail', async () => {
  const { run, folder } = project({
    'chains/a.yaml': `${entry('one')}- just text\n${entry('two', '  platforms: [linux/z80]\n')}${entry('three')}`,
    'chains/b.yml': '- name: [unclosed\n',
    'chains/c.yaml': '# nothing\n',
    'chains/README.md': 'not a chain',
  })
  const { converted, failed } = await run(['chains', 'missing.yaml'])
  expect(converted.map(({ path }) => path)).toEqual(['out/one.toml', 'out/three.toml'])
  expect(readdirSync(folder)).toEqual(['one.toml', 'three.toml'])
  expect(failed).toMatchObject([
    { file: 'chains/a.yaml', line: 7, reason: expect.stringContaining('expected an entry') },
    { name: 'two', line: 8, reason: expect.stringContaining('"linux/z80" is not a supported platform') },
    { file: 'chains/b.yml', reason: expect.stringContaining('not valid YAML') },
    { file: 'chains/c.yaml', reason: expect.stringContaining('no chain here') },
    { file: 'missing.yaml', reason: expect.stringContaining('no such file') },
  ])
})

test('leaves a recipe that was edited alone, unless forced', async () => {
  const { run, folder } = project({ 'a.yaml': entry('one') })
  await run(['a.yaml'])
  expect((await run(['a.yaml'])).failed).toEqual([])

  writeFileSync(join(folder, 'one.toml'), 'mine')
  expect((await run(['a.yaml'])).failed).toMatchObject([{ kind: 'usage', reason: expect.stringContaining('--force') }])
  expect(readFileSync(join(folder, 'one.toml'), 'utf8')).toBe('mine')
  await run(['a.yaml'], true)
  expect(readFileSync(join(folder, 'one.toml'), 'utf8')).toContain('[header]')
})

test('takes a repeated entry once, and never lets a different one of that name replace it', async () => {
  const { run, folder } = project({ 'a.yaml': entry('one') + entry('one') + entry('one', '  build-dir: sub\n') })
  const { converted, failed } = await run(['a.yaml'], true)
  expect(converted).toHaveLength(2)
  expect(failed).toMatchObject([{ line: 13, reason: expect.stringContaining('a.yaml:1 has this name') }])
  expect(readFileSync(join(folder, 'one.toml'), 'utf8')).not.toContain('sub')
})

test('a folder without chain files is a usage error', async () => {
  await expect(project({ 'docs/a.md': '' }).run(['docs'])).rejects.toThrow('docs: this folder has no .yaml file')
})

test('reads UTF-16, CRLF, anchors and numbers as they are written', async () => {
  const yaml = `- &base\n  ${entry('one').slice(2)}- <<: *base\n  name: 1.10\n`.replaceAll('\n', '\r\n')
  const { run } = project({ 'a.yaml': Buffer.from(`\uFEFF${yaml}`, 'utf16le') })
  expect(await run(['a.yaml'])).toMatchObject({ converted: [{ name: 'one' }, { path: 'out/1.10.toml' }], failed: [] })
})

test('a syntax error does not quote a clone key', async () => {
  const { run } = project({ 'a.yaml': entry('one', '  clone-key: c2VjcmV0LWtleQ== : [\n') })
  const { failed } = await run(['a.yaml'])
  expect(failed).toMatchObject([{ line: 7 }])
  expect(JSON.stringify(failed)).not.toContain('c2VjcmV0')
})

realHeighliner.test("converts every entry of heighliner's own files", async () => {
  const { converted, failed } = await project({}).run([realHeighliner.folder])
  expect(failed).toEqual([])
  expect(converted).toHaveLength(25)
})
