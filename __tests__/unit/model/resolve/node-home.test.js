import { expect, test } from '@jest/globals'
import { imageDockerfile } from '../../../../src/model/dockerfile/dockerfile.js'
import { goMod, recipeWith, resolved } from './resolving.js'

const HOME = 'DefaultNodeHome = filepath.Join(userHomeDir, ".tide")'

async function nodeHomeOf(recipe, sources = {}, flavours = {}) {
  const { runtime } = await resolved(recipe, { files: { 'go.mod': goMod(), ...sources }, flavours })
  return runtime.nodeHome
}

test.each([
  ['/home/nonroot/.tide', { 'app/app.go': HOME }],
  [
    '/home/nonroot/.tide',
    { 'app/app.go': 'filepath.Join(home, "." + params.Name)', 'app/params/config.go': 'Name = "tide"' },
  ],
  [undefined, { 'app/app_test.go': HOME }],
  [undefined, { 'app/app.go': 'filepath.Join(home, ".tide/../../../etc")' }],
  [undefined, { 'app/app.go': 'filepath.Join(home, ".$(id)")' }],
])('the source gives %s: %j', async (expected, sources) => {
  expect(await nodeHomeOf('', sources)).toBe(expected)
})

test("the folder follows the user's home", async () => {
  expect(await nodeHomeOf('', { 'app/app.go': HOME }, { running_user: 'root' })).toBe('/root/.tide')
})

test.each([
  ['.wave', '/home/nonroot/.wave'],
  ['~/.wave/', '/home/nonroot/.wave'],
  ['$HOME/.config/wave', '/home/nonroot/.config/wave'],
  ['/data', '/data'],
  ['', undefined],
])('node_home = %j wins, and gives %s', async (value, expected) => {
  expect(await nodeHomeOf(`[image]\nnode_home = "${value}"`, { 'app/app.go': HOME })).toBe(expected)
})

test('generator 1 ignores the folder', async () => {
  const { spec } = await resolved('type = "custom"\n[build]\ncommand = "make"\n[image]\nnode_home = ".wave"')
  expect([2, 1].map((generator) => imageDockerfile({ ...spec, generator }, {}).includes('.wave'))).toEqual([
    true,
    false,
  ])
})

test.each(['/', '../x', '.', 'a b'])('node_home = %j is refused', (value) => {
  expect(() => recipeWith(`[image]\nnode_home = "${value}"`)).toThrow('image.node_home: expected a folder')
})
