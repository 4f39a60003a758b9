import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { builderCanFetch, sourceFolder } from '../../../../src/pipeline/build/source.js'
import { createRepo, folderWith } from '../../adapters/git/repos.js'
import { testContext } from '../../context.js'
import { goMod, projectWith, recipeFor } from './project.js'

const FILES = { ...goMod(), 'cmd/noded/main.go': 'package main\n\n//go:embed assets\nvar assets embed.FS\n' }
const GENESIS = 'cmd/noded/assets/genesis'
const genesis = createRepo({ 'mainnet.json': '{}' })
const chain = createRepo(FILES)
  .addSubmodules({ [GENESIS]: genesis, 'deps/dead': undefined })
  .tag('v1.0.0')

async function planWith(more, repo = chain.url) {
  const project = projectWith({ node: recipeFor(repo, more) })
  const plan = await project.plan()
  const warnings = project.context.lines.filter((line) => line.startsWith('warn'))
  return { ...plan, spec: plan.images[0]?.spec, warnings }
}

test('a build gets the submodule that it reads, and a dead one does not stop it', async () => {
  const { spec } = await planWith('')
  expect(spec.source.submodules).toEqual([GENESIS])
  const folder = await sourceFolder(testContext(), spec, folderWith())
  expect(readdirSync(join(folder, GENESIS))).toContain('mainnet.json')
  expect(readdirSync(join(folder, 'deps/dead'))).toEqual([])
})

test('BuildKit, which fetches every submodule, fetches the source only for a spec without the list', async () => {
  const { spec } = await planWith('')
  const source = { ...spec.source, location: 'https://github.com/acme/node' }
  expect(builderCanFetch({ ...spec, source })).toBe(false)
  expect(builderCanFetch({ ...spec, source: { ...source, submodules: undefined } })).toBe(true)
})

test.each(['[build]\nsubmodules = true', '[build]\ncommand = "make"', '[[pre_build]]\ncommand = "make proto"'])(
  '%j fetches all, and the error about a dead one names the fix',
  async (toml) => {
    const { spec } = await planWith(toml)
    expect(spec.source).not.toHaveProperty('submodules')
    await expect(sourceFolder(testContext(), spec, folderWith())).rejects.toMatchObject({
      kind: 'source',
      message: expect.stringMatching(/deps\/dead.*build\.submodules/),
    })
  },
)

test('a recipe can choose them, also by a folder above, and a wrong path is pointed out', async () => {
  const { spec, warnings } = await planWith('[build]\ncommand = "make"\nsubmodules = ["./cmd/", "deps/deed"]')
  expect(spec.source.submodules).toEqual([GENESIS])
  expect(warnings).toEqual([expect.stringContaining('no submodule "deps/deed"')])
})

test('a recipe cannot leave out an embedded one', async () => {
  const { images, failed } = await planWith('[build]\nsubmodules = false')
  expect(images).toEqual([])
  expect(failed).toMatchObject([{ kind: 'recipe', message: expect.stringContaining('cmd/noded/main.go embeds it') }])
})

test('nor can a folder in which it was never checked out', async () => {
  const { failed } = await planWith('', chain.folder)
  expect(failed).toMatchObject([{ kind: 'source', message: expect.stringContaining('git submodule update --init') }])
})
