import { expect, test } from '@jest/globals'
import { chainbake } from '../../lab/index.js'
import { folderWith } from '../../unit/folders.js'

const RECIPE = '[header]\nrepo = "github.com/acme/chain.git"\nbinary_name = "acmed"\n'

test('validate passes what is sound, and gives each fault its line and its exit code', async () => {
  const cwd = folderWith({
    'recipes/good.toml': RECIPE,
    'recipes/bad.toml': `${RECIPE}tpye = "rust"`,
    'bad.toml': 'x = 1',
  })
  expect(await chainbake(['validate', 'good'], { cwd })).toEqual({ code: 0, stdout: 'ok  good\n', stderr: '' })
  expect(await chainbake(['validate'], { cwd })).toEqual({
    code: 3,
    stdout: 'ok  good\n',
    stderr: 'error: recipes/bad.toml:4: header.tpye: unknown key; did you mean "type"?\n',
  })
  expect((await chainbake(['validate', 'good', '--config', 'bad.toml'], { cwd })).code).toBe(2)
  expect(await chainbake(['--config', 'bad.toml', 'validate', 'good'], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('bad.toml:1: x: unknown key'),
  })
})

test('list shows the shipped recipes until there are others', async () => {
  const listed = async (files) => JSON.parse((await chainbake(['list', '--json'], { cwd: folderWith(files) })).stdout)
  const { recipes } = await listed({})
  expect(recipes).toHaveLength(10)
  expect(recipes.find(({ id }) => id === 'kyve-kyved').flavours.network).toEqual({
    available: ['mainnet', 'kaon'],
    default: 'mainnet',
  })
  expect(await listed({ 'recipes/acme.toml': RECIPE })).toMatchObject({
    schema: 1,
    recipes: [{ id: 'acme', repo: 'https://github.com/acme/chain', binaries: ['acmed'] }],
    failed: [],
  })
})
