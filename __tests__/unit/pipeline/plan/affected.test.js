import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { createRepo, folderWith, gitIn } from '../../adapters/git/repos.js'
import { chainWith, goMod, projectWith, recipeFor } from './project.js'

const recipe = recipeFor(chainWith('v1.0.0', 'v2.0.0').url)
const RECIPES = { a: recipe, b: recipe, old: 'broken long ago' }
const CONFIG = '[releases]\nlatest = 2\n'
const touchedIn = ({ images, failed }) => [...images, ...failed].map((item) => item.recipe).join(' ')

function repository(recipes = RECIPES) {
  const repo = createRepo()
  const project = projectWith(recipes, CONFIG, repo.folder)
  return { ...repo, project, base: repo.commit() }
}

test.each([
  ['a note', { 'README.md': 'new' }, ''],
  ['a changed recipe', { 'recipes/b.toml': `${recipe}# note` }, 'b'],
  ['a new recipe', { 'recipes/c.toml': recipe }, 'c'],
  ['a recipe that breaks', { 'recipes/a.toml': '[header' }, 'a'],
  ["one recipe's settings", { 'chainbake.toml': `${CONFIG}[recipes.a.flavours]\nrunning_env = "distroless"` }, 'a'],
  ["every recipe's", { 'chainbake.toml': `${CONFIG}[runners]\narm64 = "own"` }, 'a b'],
  ['settings that build nothing', { 'chainbake.toml': '[notifier]\nlevel = "all"' }, ''],
  ['the copy of the Action', { '.github/actions/chainbake/action.yml': '' }, 'a b'],
  ['the workflow that calls it', { '.github/workflows/chainbake.yml': '' }, 'a b'],
  ['another workflow', { '.github/workflows/lint.yml': '' }, ''],
])('%s affects "%s", at the newest version', async (_title, files, expected) => {
  const { commit, project, base } = repository()
  commit(files)
  expect(touchedIn(await project.plan({ changedSince: base, dryRun: true }))).toBe(expected)
})

test('uncommitted and untracked recipes count; removed ones and changes on the other branch do not', async () => {
  const { git, commit, project, base, folder } = repository()
  commit({ 'recipes/a.toml': `${recipe}# on main` })
  git('checkout', '-b', 'topic', base)
  project.write({ 'recipes/b.toml': `${recipe}#`, 'recipes/c.toml': recipe })
  rmSync(join(folder, 'recipes/old.toml'))
  expect(touchedIn(await project.plan({ changedSince: 'main' }))).toBe('b c')
})

test('a config that turns to another folder affects all the recipes there', async () => {
  const { commit, project } = repository()
  const base = commit({ 'staged/c.toml': recipe })
  commit({ 'chainbake.toml': `recipes_dir = "staged"\n${CONFIG}` })
  expect(touchedIn(await project.plan({ changedSince: base }))).toBe('c')
})

test('a recipe of a folder is affected by its files', async () => {
  const { commit, project } = repository({ a: recipe, local: recipeFor('../node') })
  const base = commit({ 'node/go.mod': goMod()['go.mod'] })
  commit({ 'node/main.go': 'package main' })
  expect(touchedIn(await project.plan({ changedSince: base }))).toBe('local')
})

test('a shallow checkout fetches the revision, or says what to do', async () => {
  const { git, commit, base, url } = repository()
  git('checkout', '-b', 'topic')
  commit({ 'recipes/a.toml': `${recipe}#` })
  const shallow = () => {
    const cwd = folderWith()
    gitIn(cwd, 'clone', '--depth=1', url, '.')
    return projectWith({}, CONFIG, cwd)
  }
  for (const changedSince of [base, 'origin/main']) expect(touchedIn(await shallow().plan({ changedSince }))).toBe('a')
  for (const changedSince of ['HEAD^', 'gone', '--all']) {
    await expect(shallow().plan({ changedSince })).rejects.toThrow('fetch-depth: 0')
  }
})

test('an unknown revision, or no checkout, is a usage error', async () => {
  await expect(repository().project.plan({ changedSince: 'gone' })).rejects.toMatchObject({ kind: 'usage' })
  await expect(projectWith(RECIPES).plan({ changedSince: 'main' })).rejects.toThrow('needs a git checkout')
})
