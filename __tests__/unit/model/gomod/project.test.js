import { expect, test } from '@jest/globals'
import { parseGoMod } from '../../../../src/model/gomod/parse.js'
import { readGoProject } from '../../../../src/model/gomod/project.js'
import { goMod } from '../resolve/resolving.js'

const read = (files, folder = '.', useWorkspace = true) =>
  readGoProject(async (path) => files[path], folder, useWorkspace)

test('blocks, comments, quotes and CRLF are read as Go reads them', () => {
  const text = `module "a.io/m" // require x v1.0.0\r\ngo 1.22rc1\r\nrequire(\r\n\t// b.io/c v9.0.0\r\n\tb.io/c v1.2//indirect; why\r\n)\r
require ()\nretract [v1.0.0, v1.1.0]\nfuture (\n\tgo 2\n)\nreplace b.io/c v1.2.0 => "../my fork" // indirect`
  expect(parseGoMod(text, 'go.mod')).toEqual({
    module: 'a.io/m',
    go: '1.22rc1',
    require: [{ path: 'b.io/c', version: 'v1.2.0', indirect: true }],
    replace: [{ old: { path: 'b.io/c', version: 'v1.2.0' }, new: { path: '../my fork' } }],
    retract: [{ low: 'v1.0.0', high: 'v1.1.0', rationale: '' }],
    use: [],
  })
})

test("a retraction's reason is its own comment, or else its block's", () => {
  const text =
    '// unrelated\n\n// Mistakes.\nretract (\n\tv1.0.0\n\t// Halts\n\t[v1.2, v1.3.0] // at 5.\n)\nretract v0.1.0'
  expect(parseGoMod(text, 'go.mod').retract).toEqual([
    { low: 'v1.0.0', high: 'v1.0.0', rationale: 'Mistakes.' },
    { low: 'v1.2.0', high: 'v1.3.0', rationale: 'Halts at 5.' },
    { low: 'v0.1.0', high: 'v0.1.0', rationale: '' },
  ])
})

test.each([
  ['go 1.25;id', 'go.mod:1: expected "go 1.N.P"'],
  ['\nrequire a.io/b', 'go.mod:2: expected "require PATH VERSION"'],
  ['replace a.io/b v1.0.0', 'go.mod:1: expected "replace'],
  ['require (\na.io/b v1.0.0', 'go.mod:1: this require block is never closed'],
])('%j is refused', (text, message) => {
  expect(() => parseGoMod(text, 'go.mod')).toThrow(message)
})

test('a huge go.mod is refused', () => {
  expect(() => parseGoMod('\n'.repeat(2 ** 20 + 1), 'go.mod')).toThrow('limit of 1 MiB')
})

test.each([
  ['replace a.io/b => f.io/b v2.0.0', { path: 'f.io/b', version: 'v2.0.0' }],
  ['replace a.io/b v0.9.0 => f.io/b v2.0.0', { path: 'a.io/b', version: 'v1.0.0' }],
  ['replace a.io/b v1.0.0 => ./b\nreplace a.io/b => f.io/b v2.0.0', { path: './b' }],
])('after %j the module is %j', async (more, effective) => {
  const { dependencies } = await read({ 'go.mod': goMod(['a.io/b v1.0.0'], { more }) })
  expect(dependencies.get('a.io/b').effective).toEqual(effective)
})

const WORKSPACE = {
  'go.work': 'go 1.26.0\nuse (\n./app/\n./lib\n../outside\n)\nreplace a.io/c => w.io/c v1.0.0',
  'app/go.mod': goMod(['a.io/b v1.9.0', 'a.io/c v1.0.0'], { more: 'replace a.io/c => m.io/c v1.0.0' }),
  'lib/go.mod': goMod(['a.io/b v1.10.0 // indirect'], { module: 'a.io/lib' }),
  'tools/go.mod': goMod(),
}

test('a workspace decides Go, the highest versions and the replaces', async () => {
  const { directory, go, dependencies } = await read(WORKSPACE, 'app/cmd/d')
  expect([directory, go]).toEqual(['app', '1.26.0'])
  expect(dependencies.get('a.io/b')).toMatchObject({ version: 'v1.10.0', indirect: false })
  expect(dependencies.get('a.io/c').effective.path).toBe('w.io/c')
})

test('a workspace that is off, or leaves the module out, decides nothing', async () => {
  expect((await read(WORKSPACE, 'app', false)).dependencies.get('a.io/c').effective.path).toBe('m.io/c')
  expect(await read(WORKSPACE, 'tools')).toMatchObject({ go: '1.25.7', outsideWorkspace: true })
})
