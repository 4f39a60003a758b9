import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { readWorkTree } from '../../../../src/adapters/git/work-tree.js'
import { submodulesUsed } from '../../../../src/model/source/submodules.js'
import { folderWith } from '../../folders.js'

const GO_MOD = 'module example.org/tide/v2\n\ngo 1.25\n'
const BASE = {
  'go.mod': GO_MOD,
  'cmd/tided/main.go':
    'package main\n\nimport (\n\t// "example.org/tide/v2/deps/wave"\n\t_ "example.org/tide/v2/app"\n)\n',
  'app/app.go': 'package app\n\nconst Repository = "example.org/tide/v2/deps/wave"\n',
}
const IMPORTS_WAVE = 'package app\n\nimport w "example.org/tide/v2/deps/wave/types"\n'
const embedding = (patterns) => ({
  'app/app.go': 'package app\nimport "example.org/tide/v2"',
  'e.go': `//go:embed ${patterns}`,
})

async function reasonsFor(files, { submodules = ['deps/wave'], links = {}, ...outline } = {}) {
  const folder = folderWith({ ...BASE, ...files })
  for (const [path, target] of Object.entries(links)) symlinkSync(target, join(folder, path))
  const build = {
    directory: '.',
    packages: ['cmd/tided'],
    makeRuns: [{ directory: '.', targets: ['install'] }],
    recipeTexts: [],
  }
  const uses = await submodulesUsed(await readWorkTree(folder), submodules, { ...build, ...outline })
  return [...uses.values()].map(({ reason }) => reason)
}

test.each([
  ['the package in deps/wave/types is compiled', { 'app/wave.go': IMPORTS_WAVE }],
  ['go.mod takes a module from it', { 'go.mod': `${GO_MOD}replace example.org/wave => ./deps/wave/\n` }],
  ['go.work takes a module from it', { 'go.work': 'use (\n.\n./deps/wave\n)' }],
  ['mainnet.mod takes a module from it', { 'mainnet.mod': `${GO_MOD}replace a.io/b => ./deps/wave/b\n` }],
  ['e.go embeds it', embedding('deps')],
  ['e.go embeds it', embedding('README.md "all:deps/*/abi/*.json"')],
  ['e.go embeds it', embedding('*')],
  ['app/c.go mentions it', { 'app/c.go': 'package app\n// #cgo CFLAGS: -I../deps/wave/include\nimport "C"\n' }],
  ['app/c.c mentions it', { 'app/c.c': '#include "../deps/wave/wave.h"\n' }],
  ['Makefile:2 mentions it', { Makefile: 'DEPS := deps\n-include $(DEPS)/wave/flags.mk\n' }],
  ['Makefile:1 mentions it', { Makefile: '-include $(wildcard deps/*/flags.mk)\n' }],
  [
    'Makefile:1 mentions it',
    { Makefile: 'V := $(shell cat deps/wave/V)\nF = -X a.V=$(V)\ninstall:\n\tgo install $(F)\n' },
  ],
  ['Makefile:3 mentions it', { Makefile: 'install: sync\nsync:\n\tgit submodule update --init\n' }],
  ['make/a.mk:2 mentions it', { Makefile: 'include make/*.mk\n', 'make/a.mk': 'install:\n\tcat deps/wave/V\n' }],
  ['bin/tags.sh mentions it', { Makefile: 'install:\n\t$(CURDIR)/bin/tags.sh\n', 'bin/tags.sh': 'cat deps/wave/tags' }],
  ['Makefile:2 mentions it', { Makefile: 'install:\n\tgo install example.org/tide/v2/deps/wave/cmd\n' }],
  ['the recipe mentions it', {}, { recipeTexts: ['deps/wave/genesis.json'] }],
  ['app/data links to it', {}, { links: { 'app/data': '../deps/wave/data' } }],
  ['it has vendored code', {}, { submodules: ['vendor'] }],
  ['e.go embeds it', embedding('deps'), { packages: ['example.org/tide/v2/cmd/tided'] }],
])('a submodule is needed: %s', async (reason, files, options = {}) => {
  expect(await reasonsFor(files, options)).toEqual([reason])
})

test.each([
  ['a comment or a string names it', {}],
  ['only a test imports it', { 'app/wave_test.go': IMPORTS_WAVE }],
  ['only another program imports it', { 'cmd/e2e/main.go': IMPORTS_WAVE }],
  ["another module's go.mod uses it", { 'e2e/go.mod': 'module e2e\nreplace a.io/b => ../deps/wave\n' }],
  ['an import path has its name', { Makefile: 'install:\n\tgo install -ldflags "-X a.io/wave/version.Name=a"\n' }],
  ['a folder next to it is embedded', embedding('deps/other docs/*')],
  [
    'only other make targets use it',
    { Makefile: 'W = deps/wave\ninstall:\n\tgo build ./...\nbuild e2e:\n\tgit submodule update\n\tmake -C $(W)\n' },
  ],
])('a submodule is not needed when %s', async (_title, files) => {
  expect(await reasonsFor(files)).toEqual([])
})

test.each([
  [{ Makefile: 'install:\n\tgo build -o tided ./client\n' }, {}],
  [{ 'goreleaser.yml': 'builds:\n  - main: client/main.go\n' }, { goreleaser: 'goreleaser.yml' }],
  [{}, { packages: ['cmd/missing'] }],
])("a package that upstream's build may choose counts too: %j %j", async (files, outline) => {
  const client = { 'client/main.go': '//go:embed genesis', ...files }
  const options = { submodules: ['client/genesis'], ...outline }
  expect(await reasonsFor(client, options)).toEqual(['client/main.go embeds it'])
})

test('the code in a needed submodule may import any package, so all embedded ones count', async () => {
  const files = { 'app/wave.go': IMPORTS_WAVE, 'data/data.go': '//go:embed genesis' }
  expect(await reasonsFor(files, { submodules: ['deps/wave', 'data/genesis'] })).toHaveLength(2)
})
