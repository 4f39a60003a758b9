import { expect, test } from '@jest/globals'
import { keyText, lineFinder } from '../../../../src/model/toml/lines.js'

const lineOf = lineFinder(`# [not.a.table]
top = 1.5
script = """
[fake]
key = "\\""""
[a."b.c"] # comment = 1
d.e = 'x # y'
list = [
  1, # one
  { port = 2, more = [3,
    4] },
]
[[steps]]
name = '''it's'''
[[steps]]
name = 1979-05-27 07:32:00
[steps.inner]
deep = true
[flavors.default]
x = []
`)

test.each([
  [['top'], 2],
  [['fake'], undefined],
  [['a', 'b.c'], 6],
  [['a', 'b.c', 'd', 'e'], 7],
  [['a', 'b.c', 'absent'], 6],
  [['a', 'b.c', 'list', 0], 9],
  [['a', 'b.c', 'list', 1, 'port'], 10],
  [['a', 'b.c', 'list', 1, 'more', 1], 11],
  [['steps', 0, 'name'], 14],
  [['steps', 1], 15],
  [['steps', 1, 'name'], 16],
  [['steps', 1, 'inner', 'deep'], 18],
  [['flavours', 'default', 'x'], 20],
])('%j is on line %s', (path, line) => {
  expect(lineOf(path)).toBe(line)
})

test('a key is spelled as in TOML', () => {
  expect(keyText(['overrides', 1, 'labels', 'a.b'])).toBe('overrides[1].labels."a.b"')
})
