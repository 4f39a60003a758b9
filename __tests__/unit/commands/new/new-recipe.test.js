import { execFileSync } from 'node:child_process'
import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { draftText } from '../../../../src/commands/new/draft.js'
import { draftRecipe } from '../../../../src/commands/new/new-recipe.js'
import { tagPattern } from '../../../../src/commands/new/tags.js'
import { parseRecipe } from '../../../../src/model/recipe/load.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'
import { serve } from '../../servers.js'

const MAIN = 'package main\n\nfunc main() {}\n'
const NODE = 'package main\n\nimport svrcmd "github.com/cosmos/cosmos-sdk/server/cmd"\n\nfunc main() {}\n'
const CHAIN = { 'go.mod': 'module example.org/tide/v3\n\ngo 1.25\n', 'cmd/tided/main.go': NODE }
const SDK = 'github.com/cosmos/cosmos-sdk/version'

const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([path, text]) => [`${folder}/${path}`, text]))

async function draftIn(cwd, source, options = {}) {
  const folder = join(cwd, 'recipes')
  const { draft, guesses } = await draftRecipe(testContext({ cwd }), { source, folder, ...options })
  const text = draftText(draft)
  const { file, repo } = parseRecipe(text, join(folder, `${draft.id}.toml`))
  return { ...file, id: draft.id, repo, text, guesses: guesses.join('\n'), warnings: draft.warnings }
}

const draftOf = (files, options) => draftIn(folderWith(under('tide', files)), './tide', options)

function repository(files, tags, name = 'tide') {
  const folder = join(folderWith(under(name, files)), name)
  const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: '1' }
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.org', ...args], { cwd: folder, env })
  git('init', '--quiet', '--initial-branch=main')
  git('add', '.')
  git('commit', '--quiet', '-m', 'Start')
  for (const tag of tags) git('tag', tag)
  return `file://${folder}`
}

describe('the program', () => {
  test('of a usual chain needs two keys', async () => {
    const recipe = await draftOf(CHAIN)
    expect(recipe.id).toBe('tide')
    expect(recipe.text.split('\n').filter((line) => /^[^#]/.test(line))).toEqual([
      '[header]',
      'repo = "../tide"',
      'binary_name = "tided"',
    ])
  })

  test('is the node, not a tool, a simulation or a file that is never built', async () => {
    const { header, guesses } = await draftOf({
      'go.mod': CHAIN['go.mod'],
      'cmd/aaa/main.go': MAIN,
      'cmd/tide/gen.go': `//go:build ignore\n\n${NODE}`,
      'cmd/wave/root.go': NODE,
      'simapp/cmd/tided/main.go': NODE,
      'vendor/x/cmd/tided/main.go': NODE,
    })
    expect(header.binary_name).toBe('wave')
    expect(guesses).toContain('Also found: aaa, tided.')
  })

  test.each([
    [under('protocol', CHAIN), 'tided', { directory: 'protocol' }],
    [{ 'go.mod': CHAIN['go.mod'], 'main.go': MAIN }, 'tide', { path: '.' }],
    [{ 'go.mod': CHAIN['go.mod'], 'apps/tided/cmd/main.go': MAIN }, 'tided', { path: './apps/tided/cmd' }],
    [
      { 'signer/Cargo.toml': '[package]\nname = "tide-signer"', 'signer/src/main.rs': '' },
      'tide-signer',
      { directory: 'signer' },
    ],
  ])('is found in %j', async (files, binary, build) => {
    const recipe = await draftOf(files)
    expect([recipe.header.binary_name, recipe.build]).toEqual([binary, build])
  })

  test('can be named, and a wrong name lists the right ones', async () => {
    const files = { ...CHAIN, 'cmd/feeder/main.go': MAIN }
    expect(await draftOf(files, { binary: 'feeder', id: 'feed' })).toMatchObject({
      id: 'feed',
      header: { binary_name: 'feeder' },
    })
    await expect(draftOf(files, { binary: 'x' })).rejects.toThrow('use one of tided, feeder')
    await expect(draftOf(files, { id: '../x' })).rejects.toThrow('--id')
  })

  test('is not looked for behind a link', async () => {
    const cwd = folderWith({ 'tide/go.mod': CHAIN['go.mod'], 'outside/main.go': MAIN })
    symlinkSync(join(cwd, 'outside'), join(cwd, 'tide/cmd'))
    await expect(draftIn(cwd, './tide')).rejects.toMatchObject({
      kind: 'source',
      message: expect.stringContaining('no Go main package'),
    })
  })
})

test.each([
  'DefaultNodeHome = filepath.Join(userHomeDir, ".tide")',
  'const Name = "tide"\nvar DefaultNodeHome = filepath.Join(userHomeDir, "."+Name)',
  'DefaultNodeHome = os.ExpandEnv("$HOME/.tide")',
  'var NodeDir = ".tide"\nvar DefaultNodeHome = os.ExpandEnv("$HOME/") + NodeDir',
  'DefaultNodeHome, err = clienthelpers.GetNodeHomeDirectory(".tide")',
])('the home is read from %j', async (code) => {
  expect((await draftOf({ ...CHAIN, 'app/app.go': `package app\n${code}\n` })).guesses).toContain('~/.tide,')
})

describe('the Makefile', () => {
  const Makefile = `VERSION := $(shell git describe --tags | sed 's/^v//')
APP := example.org/tide/v3/app
SIZE ?= 3145728
build_tags = netgo tidal
ifeq ($(LEDGER_ENABLED),true)
  build_tags += ledger
endif
ldflags = -X ${SDK}.Name=tide \\
  -X ${SDK}.AppName=tided \\
  -X ${SDK}.Version=$(VERSION) \\
  -X "${SDK}.BuildTags=$(build_tags)" \\
  -X '$(APP).Motto=rise and fall' -X $(APP).MaxSize=$(SIZE) \\
  -X $(APP).Revision=$(COMMIT) \\
  -X $(APP).Date=$(shell date -u +%F)
# ldflags += -X $(APP).Old=1
include $(ROOT)/make/*.mk
ping:
\tcurl -X POST http://localhost/?a=b
\tgo build -ldflags "-X $(APP).Date=$(shell date -u +%F)"
`
  const network = `ifeq ($(ENV),testnet)
  ldflags += -X $(APP).Denom=ttide
else
  ldflags += -X $(APP).Denom=utide
endif
include Makefile
`

  test('gives the flags that every build has, and each of the others is named with its place', async () => {
    const { build, warnings, text } = await draftOf({ ...CHAIN, Makefile, 'make/network.mk': network })
    expect(build.tags).toEqual(['tidal'])
    expect(build.linker.variables).toEqual({
      [`${SDK}.Name`]: 'tide',
      [`${SDK}.Version`]: '{{BARE_VERSION}}',
      'example.org/tide/v3/app.Motto': 'rise and fall',
      'example.org/tide/v3/app.MaxSize': '3145728',
      'example.org/tide/v3/app.Revision': '{{COMMIT}}',
    })
    expect(warnings.map((warning) => warning.split(' is not carried')[0])).toEqual([
      'Makefile:14: -X example.org/tide/v3/app.Date=$(shell date -u +%F)',
      'make/network.mk:2: -X example.org/tide/v3/app.Denom=ttide',
      'make/network.mk:4: -X example.org/tide/v3/app.Denom=utide',
      expect.stringContaining("app.MaxSize: the Makefile's values are copied"),
    ])
    expect(text).toContain('# CHECK: make/network.mk:2')
  })

  test('cannot add a key through a value or a comment', async () => {
    const { build, labels } = await draftOf({
      ...CHAIN,
      Makefile: 'ldflags = -X a.B={{COMMIT}} -X "a.C=$(X)\r[labels]"\n',
    })
    expect(build.linker.variables).toEqual({ 'a.B': '{{"{{"}}COMMIT}}' })
    expect(labels).toBeUndefined()
  })
})

describe('the tags', () => {
  test.each([
    [
      ['v1.0.0', 'v1.1.0-rc1', 'math/v2.0.0', 'math/v2.1.0', 'math/v2.2.0'],
      {},
      { prefix: '', newest: 'v1.0.0', others: ['math/'] },
    ],
    [['v0.1.0', 'protocol/v9.0.0'], { module: 'protocol' }, { prefix: 'protocol/', newest: 'protocol/v9.0.0' }],
    [['v0.1.0', 'release/v0.2.0'], { running: 'v0.2.0' }, { prefix: 'release/' }],
    [['tide-upgrade-21', 'tide-upgrade-22', 'sdk@1.0.0'], {}, { prefix: 'tide-upgrade-', newest: 'tide-upgrade-22' }],
    [
      ['v1.20.3', 'v1.20.14-1789748350', 'v1.21.0-beta-1789748350'],
      {},
      { newest: 'v1.20.14-1789748350', prereleases: false },
    ],
    [['v0.1.0-rc1'], {}, { newest: 'v0.1.0-rc1', prereleases: true }],
    [['nightly'], {}, { newest: undefined, prereleases: false }],
  ])('%j with %j', (tags, hints, pattern) => expect(tagPattern(tags, hints)).toMatchObject(pattern))

  test('of a module in a subfolder are its own', async () => {
    const url = repository(under('protocol', CHAIN), ['v0.1.0', 'indexer/v12.0.0', 'protocol/v9.0.0'], 'chain')
    const recipe = await draftIn(folderWith({}), url)
    expect(recipe).toMatchObject({
      id: 'tide',
      repo: url,
      releases: { prefix: 'protocol/' },
      build: { directory: 'protocol' },
    })
    expect(recipe.text).toContain('from protocol/v9.0.0')
  })

  test('may be missing, and a wrong --ref is refused', async () => {
    const url = repository(CHAIN, [])
    expect((await draftIn(folderWith({}), url)).warnings).toEqual([expect.stringContaining('--ref main')])
    await expect(draftIn(folderWith({}), url, { ref: 'mian' })).rejects.toThrow('did you mean "main"?')
  })
})

describe('a chain.json', () => {
  const files = { ...CHAIN, 'cmd/waved/main.go': MAIN }

  test("gives the name, binary and home, by its path or its folder's", async () => {
    const codebase = { git_repo: `${repository(files, ['v31.0.0'])}/`, recommended_version: '31.0.0' }
    const json = {
      chain_name: 'tidenet',
      pretty_name: 'Tide',
      daemon_name: 'waved',
      node_home: '$HOME/.wave',
      codebase,
    }
    const cwd = folderWith({ 'tidenet/chain.json': `\uFEFF${JSON.stringify(json)}` })
    for (const source of ['tidenet/chain.json', 'tidenet']) {
      const recipe = await draftIn(cwd, source)
      expect(recipe).toMatchObject({ id: 'tidenet', header: { name: 'Tide', binary_name: 'waved' }, warnings: [] })
      expect(recipe.guesses).toContain('$HOME/.wave')
    }
  })

  test('may be fetched, in camel case, and name a binary that the source does not', async () => {
    const json = { chainName: 'tidenet', daemonName: 'tidenetd', codebase: { gitRepo: repository(files, ['v1.0.0']) } }
    const server = await serve((_, response) => response.end(JSON.stringify(json)))
    const recipe = await draftIn(folderWith({}), `${server.url}/chain.json`)
    expect(recipe).toMatchObject({ header: { binary_name: 'tidenetd' }, build: { path: './cmd/tided' } })
    expect(recipe.warnings).toEqual([expect.stringContaining('cmd/tided is a guess')])
  })

  test.each([
    ['{"chain_name": "tide"}', 'chain.json: codebase.git_repo: the file names no repository'],
    ['[]', 'names no repository'],
    ['{oops', 'chain.json: this is not JSON'],
  ])('of %s is refused', async (json, message) => {
    await expect(draftIn(folderWith({ 'chain.json': json }), 'chain.json')).rejects.toThrow(message)
  })
})
