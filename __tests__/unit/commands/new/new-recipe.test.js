import { execFileSync } from 'node:child_process'
import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { draftText } from '../../../../src/commands/new/draft.js'
import { draftRecipe } from '../../../../src/commands/new/new-recipe.js'
import { tagPattern } from '../../../../src/commands/new/tags.js'
import { parseRecipe } from '../../../../src/model/recipe/load.js'
import { createRepo } from '../../adapters/git/repos.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'
import { resolved } from '../../model/resolve/resolving.js'
import { chainOverTime } from '../../pipeline/plan/project.js'
import { serve } from '../../servers.js'

const MAIN = 'package main\n\nfunc main() {}\n'
const NODE = 'package main\n\nimport svrcmd "github.com/cosmos/cosmos-sdk/server/cmd"\n\nfunc main() {}\n'
const CHAIN = { 'go.mod': 'module example.org/tide/v3\n\ngo 1.25\n', 'cmd/tided/main.go': NODE, Makefile: 'install:\n' }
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
  test("is the one nearest to the SDK's server, not a client with the repository's name", async () => {
    const importing = (name, path) => `package ${name}\n\nimport "example.org/tide/v3/${path}"\n\nfunc main() {}\n`
    const { header } = await draftOf({
      'go.mod': CHAIN['go.mod'],
      'wave/main.go': importing('main', 'wave/root'),
      'wave/root/root.go': 'package root\n\nimport "github.com/cosmos/cosmos-sdk/server"\n',
      'cmd/tide/main.go': importing('main', 'cli'),
      'cli/cli.go': importing('cli', 'wave/root'),
    })
    expect(header.binary_name).toBe('wave')
  })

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

describe('the name of the binary', () => {
  const CLIENT = { 'go.mod': CHAIN['go.mod'], 'client/main.go': MAIN, 'gen/main.go': MAIN }

  test.each([
    { Makefile: 'build: mod\n\t@mkdir -p build/\n\t@go build -o build/wave ./client\n' },
    {
      Makefile:
        'BIN ?= wave\nOUT = $(CURDIR)/build\ninstall:\n\t$(GO) build $(FLAGS) \\\n\t  -o "$(OUT)/$(BIN)" ./client/\n',
    },
    { Makefile: 'build: out/wave\nout/wave:\n\tcd client && go build -o ../$@\n' },
    { Makefile: 'include *.mk\n', 'a.mk': 'build:\n\tgo build -o=wave example.org/tide/v3/client\n' },
    { '.goreleaser.yaml': 'builds:\n  - main: ./client/main.go\n    binary: wave\n' },
  ])('is taken from %j', async (files) => {
    expect(await draftOf({ ...CLIENT, ...files })).toMatchObject({
      header: { binary_name: 'wave' },
      build: { path: './client' },
      warnings: [],
    })
  })

  test.each([
    'build:\n\tgo build -o build ./cmd/tided\n',
    'build:\n\tmkdir -p target-dir\n\tgo build -o target-dir ./cmd/tided\n',
    'build:\n\tgo build -o $(BUILDDIR)/ ./...\n',
    'build:\nifeq ($(OS),Windows_NT)\n\tgo build -o tided.exe ./cmd/tided\nendif\n',
    'build:\n\tgo build -o tool ./tools\nrelease:\n\tgo build -o tided-linux ./cmd/tided\n',
  ])('is not taken from %j', async (Makefile) => {
    expect((await draftOf({ ...CHAIN, Makefile })).header.binary_name).toBe('tided')
  })
})

describe('the Makefile', () => {
  test('is not copied, since each build observes it', async () => {
    const Makefile = `build_tags = netgo tidal\nldflags = -X ${SDK}.Name=tide -X example.org/tide/v3/app.MaxSize=3\ninstall:\n`
    const { build, warnings } = await draftOf({ ...CHAIN, Makefile })
    expect([build, warnings]).toEqual([undefined, []])
  })

  const VALUES = 'ifeq ($(ENV),mainnet)\nelse ifeq ($(ENV),kaon)\nendif\n'

  test.each([
    `install: check\ncheck:\nifndef ENV\n\t$(error Set ENV)\nendif\n${VALUES}`,
    `ENV ?=\n\nifeq ($(strip $(ENV)),)\n  $(error Set ENV)\nendif\n${VALUES}`,
    'ifeq ($(ENV),mainnet)\nelse ifeq ($(ENV),kaon)\nelse\n$(error Unknown ENV)\nendif\n',
    `\n\nbuild:\n\t$(if $(ENV),,$(error Set ENV))\n${VALUES}`,
  ])('that demands a variable gets a CHECK comment: %j', async (Makefile) => {
    const { warnings, text } = await draftOf({ ...CHAIN, Makefile })
    expect(warnings).toEqual([expect.stringMatching(/mainnet, kaon.*make_variables = \{ ENV = "mainnet" \}/)])
    expect(text).toContain('# CHECK: Makefile:4: make stops unless ENV is set')
  })

  test.each([
    'GCC = $(shell command -v gcc)\nifeq ($(GCC),)\n$(error No gcc)\nendif\n',
    'ENV ?= mainnet\nifndef ENV\n$(error Set ENV)\nendif\n',
    'release:\nifndef TOKEN\n\t$(error Set TOKEN)\nendif\n',
    'ifeq ($(DB),cleveldb)\n$(error Not supported)\nendif\n',
  ])('that runs without one gets none: %j', async (Makefile) => {
    expect((await draftOf({ ...CHAIN, Makefile: `${Makefile}install:\n` })).warnings).toEqual([])
  })

  test.each([
    ['node cli:\n\tgo build ./cmd/tided\nlint:\n\tgo build ./tools\n', /make_target .* compile it: node, cli\.$/],
    ['%:\n\t@echo Use just\n.PHONY: install build\n', /Find out how upstream builds/],
  ])('without the usual targets gets a CHECK comment: %j', async (Makefile, advice) => {
    const { warnings } = await draftOf({ ...CHAIN, Makefile })
    expect(warnings).toEqual([expect.stringMatching(/^Makefile has no target install or build/)])
    expect(warnings[0]).toMatch(advice)
  })

  test.each(['ALL := build install\n$(ALL):\n', 'ALL := lint\nALL += build\n$(ALL):\n'])(
    'whose targets are in a variable gets none: %j',
    async (Makefile) => {
      expect((await draftOf({ ...CHAIN, Makefile })).warnings).toEqual([])
    },
  )

  test.each([
    ['mainnet: node\ninstall: node\nnode:\n\tgo install ./cmd/tided\n', { upstream: { make_target: 'mainnet' } }],
    ['mainnet:\n\ttided start\ninstall:\n\tgo install ./cmd/tided\n', undefined],
  ])('with a target for the main network is asked for it, if it compiles the node: %j', async (Makefile, build) => {
    expect((await draftOf({ ...CHAIN, Makefile })).build).toEqual(build)
  })

  test.each([
    ['buildGoApplication {\n  tags = [ "rocksdb" ];\n}', [expect.stringMatching(/^default.nix sets build tags/)]],
    ['buildGoModule { pname = "tide"; }', []],
  ])('gets a CHECK comment if Nix has tags of its own: %j', async (nix, expected) => {
    expect((await draftOf({ ...CHAIN, 'default.nix': nix })).warnings).toEqual(expected)
  })

  test('that is missing gets a CHECK comment', async () => {
    const { Makefile, ...files } = CHAIN
    expect((await draftOf(files)).text).toContain('# CHECK: there is no Makefile or goreleaser file')
  })
})

describe('the checks', () => {
  const importing = (path) => `package main\n\nimport "example.org/tide/v3/${path}"\n\nfunc main() {}\n`
  const OWN = 'package info\n\nvar Command = &cobra.Command{\n\tUse:   "version",\n}\n'

  test("use a program's own version command", async () => {
    const files = { ...CHAIN, 'cmd/tided/main.go': importing('lib/info'), 'lib/info/info.go': OWN }
    expect((await draftOf(files)).checks).toEqual({ args: ['version'] })
    const withSdkCommand = { ...files, 'cmd/tided/root.go': 'package main\n\nfunc init() { server.AddCommands(root) }' }
    expect((await draftOf(withSdkCommand)).checks).toBeUndefined()
    expect((await draftOf({ ...CHAIN, 'lib/info/info.go': OWN })).checks).toBeUndefined()
  })

  test('and the version variables follow an SDK that is copied into the tree', async () => {
    const { build, checks } = await draftOf({
      ...CHAIN,
      'cmd/tided/main.go': importing('lib/sdk/server'),
      'lib/sdk/server/util.go': 'package server\n\nimport "example.org/tide/v3/lib/sdk/version"\n',
      'lib/sdk/version/version.go': 'package version\n\nvar (\n\tAppName = "<appd>"\n\tBuildTags = ""\n)\n',
      'lib/sdk/version/command.go': 'package version\n\nfunc NewVersionCommand() *cobra.Command {}\n',
    })
    expect(build.linker.variables).toEqual({
      'example.org/tide/v3/lib/sdk/version.AppName': 'tided',
      'example.org/tide/v3/lib/sdk/version.Version': '{{SEMVER_TAG}}',
      'example.org/tide/v3/lib/sdk/version.Commit': '{{COMMIT}}',
    })
    expect(checks).toEqual({ args: ['version', '--long'], expect: ['{{SEMVER_TAG}}', '{{COMMIT}}'] })
  })
})

describe('a native library', () => {
  test('that is wasmvm under another name is linked dynamically', async () => {
    const { flavours } = await draftOf({ ...CHAIN, 'go.mod': `${CHAIN['go.mod']}require a.io/tide/wasmvm/v2 v2.1.0\n` })
    expect(flavours.default).toEqual({ binary_type: 'dynamic', running_env: 'bookworm' })
  })

  const WASMVM = 'github.com/CosmWasm/wasmvm'
  const DYNAMIC = { binary_type: 'dynamic', running_env: 'bookworm' }

  test.each([
    [`require ${WASMVM}/v2 v2.2.4`, undefined, undefined],
    [`require ${WASMVM}/v2 v2.2.4\nreplace ${WASMVM}/v2 => ./wasmvm`, DYNAMIC, undefined],
    ['require github.com/bandprotocol/go-owasm v0.3.1', undefined, ['linux/amd64']],
    [`require ${WASMVM} v0.16.3`, DYNAMIC, ['linux/amd64']],
  ])('in %j decides the flavour and the platforms, and the draft resolves', async (lines, flavour, platforms) => {
    const files = { ...CHAIN, 'go.mod': `${CHAIN['go.mod']}${lines}\n` }
    const { flavours, build, text } = await draftOf(files)
    expect([flavours?.default, build?.platforms]).toEqual([flavour, platforms])
    expect(text.includes('# Libraries: ')).toBe(Boolean(flavour || platforms))
    const { linkage } = await resolved(parseRecipe(text, 'tide.toml'), { files })
    expect(linkage).toBe(flavour?.binary_type ?? 'static')
  })
})

test('no submodule is fetched', async () => {
  const { url } = createRepo(CHAIN).addSubmodules({ 'deps/dead': undefined }).tag('v1.0.0')
  expect((await draftIn(folderWith({}), url)).header.binary_name).toBe('tided')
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

  test.each([
    [['module/v1.0.0', 'v2.0.0'], undefined, 'v2.0.0'],
    [['v2.0.0', 'module/v1.0.0'], 'module/', 'module/v1.0.0'],
    [['v0.9.0', 'mainnet-v1.2.0'], 'mainnet-', 'mainnet-v1.2.0'],
  ])('in the order %j have the prefix %s', async ([first, second], prefix, newest) => {
    const { url } = chainOverTime([first, under('module', CHAIN)], second)
    const { releases, text } = await draftIn(folderWith({}), url)
    expect(releases?.prefix).toBe(prefix)
    expect(text).toContain(`from ${newest}.`)
  })

  test('that are retracted are not read, and a numbering that starts again gets a CHECK comment', async () => {
    const retracting = { 'go.mod': `${CHAIN['go.mod']}retract v3.0.0\n` }
    const { url } = chainOverTime(['v1.6.0', CHAIN], 'v0.17.0', 'v0.18.0', ['v3.0.0', retracting])
    const { warnings } = await draftIn(folderWith({}), url)
    expect(warnings).toEqual([expect.stringContaining('v0.18.0 is more recent than v1.6.0')])
  })

  test.each([
    ['v0.35.0-u23.1', [expect.stringMatching(/^v0.35.0-u23.1 is higher than v0.34.1, .*releases.stable/)]],
    ['v0.35.0-rc1', []],
  ])('above the newest stable one get a CHECK comment unless they are pre-releases: %s', async (tag, expected) => {
    const { warnings } = await draftIn(folderWith({}), repository(CHAIN, ['v0.34.1', tag]))
    expect(warnings).toEqual(expected)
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
      expect(recipe.image).toEqual({ node_home: '.wave' })
      expect(recipe.guesses).not.toContain('Chain registry:')
    }
  })

  test.each([
    ['30.0.0', 'build it with --ref v30.0.0'],
    ['v29.0.0', 'has no tag for that version'],
  ])('that names the version %s gives a hint, and changes nothing', async (version, advice) => {
    const codebase = { git_repo: repository(files, ['v30.0.0', 'v31.0.0']), recommended_version: version }
    const { guesses, text } = await draftIn(folderWith({ 'chain.json': JSON.stringify({ codebase }) }), 'chain.json')
    expect(guesses).toContain(advice)
    expect(text).toContain(`# Chain registry: it names ${version}, but the newest release is v31.0.0.`)
    expect(text).toContain('from v31.0.0.')
  })

  test.each([
    [
      ['http://a.example', 'b.example:443', 'https://c.example/api', 'https://c.example/api'],
      ['https://c.example/api'],
    ],
    [['http://a.example'], ['http://a.example']],
    [[...'abcdefg'].map((name) => `https://${name}`), [...'abcde'].map((name) => `https://${name}`)],
    [[undefined], undefined],
  ])('with the endpoints %j follows its network through %j', async (addresses, rest) => {
    const apis = { rest: addresses.map((address) => ({ address, provider: 'someone' })) }
    const json = { chain_id: 'tide-1', apis, codebase: { git_repo: repository(files, ['v1.0.0']) } }
    const { network } = await draftIn(folderWith({ 'chain.json': JSON.stringify(json) }), 'chain.json')
    expect(network).toEqual(rest && { chain_id: 'tide-1', rest })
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
