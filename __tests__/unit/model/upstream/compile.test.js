import { describe, expect, test } from '@jest/globals'
import fc from 'fast-check'
import { disagreementsOf } from '../../../../src/model/upstream/agreement.js'
import { joinGoWords, splitGoWords } from '../../../../src/model/upstream/linker-words.js'
import { COMMIT, goMod, resolved, SDK, WASMVM } from '../resolve/resolving.js'
import { NODE, observed, observedCall, recorded } from './observing.js'

const MAIN = './cmd/acmed'
const DYNAMIC = { binary_type: 'dynamic', running_env: 'bookworm' }
const STATIC = "-w -s -linkmode=external -extldflags '-Wl,-z,muldefs -static -lm'"
const withX = (...assignments) => ['-ldflags', assignments.map((each) => `-X '${each}'`).join(' '), MAIN]

describe('the call that makes the binary', () => {
  test.each([
    ['./...'],
    ['./cmd/...'],
    ['./cmd/acmed/'],
    ['/workspace/cmd/acmed'],
    ['github.com/acme/chain/cmd/acmed'],
    ['github.com/acme/chain/...'],
    ['cmd/acmed/main.go', 'cmd/acmed/root.go'],
    ['./cmd/other', MAIN],
  ])('may name it as %s', async (...packages) => {
    const compile = await observedCall(['-tags', 'mainnet', ...packages])
    expect(compile).toMatchObject({ from: 'make install', package: MAIN, tags: ['netgo', 'osusergo', 'mainnet'] })
  })

  test.each([['./cmd/acmed2'], ['./tools/...'], ['github.com/acme/chain/cmd/acmed@v1.0.0'], ['../cmd/acmed'], ['.']])(
    'is not one of %s',
    async (other) => {
      const { check, tags } = await observedCall(['-tags', 'mainnet', other])
      expect([check.status, tags]).toEqual(['not-run', ['netgo', 'osusergo']])
    },
  )

  test('is found among tools, other systems and other architectures, in the first target that has it', async () => {
    const call = (tag, ...env) => ({ env, args: [`-tags=${tag}`, MAIN] })
    const calls = [call('mac', 'GOOS=darwin'), call('intel', 'GOARCH=amd64'), call('arm', 'GOOS=linux', 'GOARCH=arm64')]
    const runs = recorded([{ calls: [['golang.org/x/tools/cmd/stringer@latest']] }, { target: 'build', calls }])
    expect(await observed(runs, { platform: 'linux/arm64' })).toMatchObject({
      from: 'make build',
      call: { tags: ['arm'] },
    })
    expect((await observed(runs)).call.tags).toEqual(['intel'])
  })

  test('corrects the default package by its output name, but not a package that the recipe names', async () => {
    const call = ['-o', 'build/acmed', './client']
    expect((await observedCall(call)).package).toBe('./client')
    expect(await observedCall(call, { recipe: '[build]\npath = "./node"' })).toMatchObject({
      package: './node',
      check: { status: 'not-run' },
    })
  })

  test('runs in its own folder, so that its relative paths hold', async () => {
    const compile = await observedCall({ directory: '/workspace/cmd', args: ['-modfile', '../go.alt.mod', './acmed'] })
    expect(compile).toMatchObject({ directory: 'cmd', package: './acmed', flags: ['-modfile=../go.alt.mod'] })
  })

  test('is each binary’s own', async () => {
    const runs = recorded([
      {
        calls: [
          ['-tags=node', MAIN],
          ['-tags=tool', './cmd/tool'],
        ],
      },
    ])
    const { observation, checks } = await observed(runs, { recipe: '[[binaries]]\nname = "tool"' })
    expect(observation.binaries.map(({ tags }) => tags.at(-1))).toEqual(['node', 'tool'])
    expect(checks.map(({ name }) => name)).toEqual(["upstream's build", "upstream's build of tool"])
  })
})

describe('tags and flags', () => {
  test.each([[['-tags', 'a ledger  b']], [['--tags=a,ledger,b,']], [['-tags', 'x', '-tags', ' muslc a,b']]])(
    '%j gives a and b; the flavours decide ledger and muslc',
    async (args) => {
      expect((await observedCall([...args, MAIN])).tags).toEqual(['netgo', 'osusergo', 'a', 'b'])
    },
  )

  test('GOFLAGS counts, below the arguments', async () => {
    const env = ['GOFLAGS=-tags=a -mod=mod', 'GOEXPERIMENT=boringcrypto', 'GOTOOLCHAIN=local']
    expect(await observedCall({ env, args: [MAIN] })).toMatchObject({
      tags: ['netgo', 'osusergo', 'a'],
      flags: ['-mod=mod'],
      env: { GOEXPERIMENT: 'boringcrypto' },
    })
    expect((await observedCall({ env, args: ['-tags=b', MAIN] })).call.tags).toEqual(['b'])
  })

  test('those that change the binary are kept, and the recipe’s come last', async () => {
    const args = ['-v', '-trimpath', '-mod=readonly', '-gcflags', 'all=-N -l', '-p', '4', '-buildmode=pie', MAIN]
    const recipe = '[build]\nflags = ["-mod=mod"]'
    expect((await observedCall(args, { recipe })).flags).toEqual(['-mod=readonly', '-gcflags=all=-N -l', '-mod=mod'])
    expect((await observedCall(args, { flavours: DYNAMIC })).flags).toContain('-buildmode=pie')
  })

  test.each([
    ['-s -w -checklinkname=0', {}, `-checklinkname=0 ${STATIC}`],
    ['all=-buildid= -linkmode external', {}, `-buildid= ${STATIC}`],
    ['-extldflags "-static -z noexecstack -lzk"', {}, STATIC.replace(/'$/, " -Wl,-z,noexecstack -lzk'")],
    ['-extldflags "-static -z now -lzk"', DYNAMIC, "-w -s -linkmode=external -extldflags '-Wl,-z,now'"],
  ])('the linker flags %j with %j', async (ldflags, flavours, expected) => {
    expect((await observedCall(['-ldflags', ldflags, MAIN], { flavours })).linkerFlags).toBe(expected)
  })

  test('any words survive the way to Go and back', () => {
    const word = fc.string({ unit: fc.constantFrom('a', ' ', '=', '-', '$', '\\', "'"), maxLength: 6 })
    fc.assert(
      fc.property(fc.array(word), (words) => expect(splitGoWords(joinGoWords(words))).toEqual(words) ?? true),
      { seed: 1 },
    )
  })
})

describe('cgo', () => {
  const off = { env: ['CGO_ENABLED=0'], args: [MAIN] }

  test('follows upstream', async () => {
    expect(await observedCall(off)).toMatchObject({ cgo: false, linkerFlags: '-w -s', check: { status: 'passed' } })
    const on = { env: ['CGO_ENABLED=1'], args: [MAIN] }
    expect(await observedCall(on, { requires: [] })).toMatchObject({ cgo: true, linkerFlags: STATIC })
  })

  test.each([
    [{ flavours: DYNAMIC }, 'but a dynamic binary needs it'],
    [{ flavours: { build_tags: 'ledger' } }, 'but the tag ledger needs it'],
    [{ requires: [`${WASMVM}/v2 v2.2.4`] }, 'but wasmvm needs it'],
    [{ recipe: '[build.env]\nCGO_ENABLED = 1' }, 'the recipe sets CGO_ENABLED=1, and upstream CGO_ENABLED=0'],
  ])('stays on for %j, and that is said', async (options, words) => {
    const check = { status: 'warning', detail: expect.stringContaining(words) }
    expect(await observedCall(off, options)).toMatchObject({ cgo: true, check })
  })
})

describe('-X values', () => {
  const [VERSION, SDK_COMMIT] = [`${SDK}/version.Version`, `${SDK}/version.Commit`]

  test('are upstream’s, with the real tags, and with nothing invented but the version and commit', async () => {
    const { linked } = await observedCall(withX('a.io/p.Rate=1 = 2', 'a.io/p.Off=', `${SDK}/version.BuildTags=ledger`))
    expect(linked).toEqual({
      'a.io/p.Rate': '1 = 2',
      'a.io/p.Off': '',
      [`${SDK}/version.BuildTags`]: 'netgo,osusergo',
      [VERSION]: 'v1.2.3',
      [SDK_COMMIT]: COMMIT,
    })
  })

  test.each([
    ['1.2.3', '1.2.3'],
    [`HEAD-${COMMIT}`, 'v1.2.3'],
    ['v1.2.3-0-g0123456', 'v1.2.3'],
    ['v1.2.2', 'v1.2.3'],
    ['', 'v1.2.3'],
  ])('the version %j becomes %j', async (theirs, expected) => {
    expect((await observedCall(withX(`${VERSION}=${theirs}`))).linked[VERSION]).toBe(expected)
  })

  test('a short commit stays, and a detached version is replaced under any name', async () => {
    const { linked } = await observedCall(withX(`${SDK_COMMIT}=0123456`, 'a.io/sdk/version.Version=HEAD-0123456'))
    expect(linked).toMatchObject({ [SDK_COMMIT]: '0123456', 'a.io/sdk/version.Version': 'v1.2.3' })
  })

  test('the recipe wins, and each contradiction is said', async () => {
    const recipe = `[build.upstream]\nwithout_tags = ["mainnet"]
      [build.linker.variables]\n"a.io/p.Denom" = "uother"\n"a.io/p.Same" = "1"\n"a.io/p.Limit" = false`
    const call = ['-tags=mainnet', ...withX('a.io/p.Denom=uacme', 'a.io/p.Same=1', 'a.io/p.Limit=9')]
    const { linked, tags, check } = await observedCall(call, { recipe })
    expect([linked['a.io/p.Denom'], linked['a.io/p.Limit'], tags]).toEqual(['uother', undefined, ['netgo', 'osusergo']])
    expect(check.status).toBe('warning')
    expect(check.detail.split('; ').slice(1)).toEqual([
      'the recipe sets a.io/p.Denom to "uother", and upstream to "uacme"',
      'the recipe does not take upstream\'s a.io/p.Limit, which is "9"',
      "the recipe leaves out upstream's tag mainnet",
    ])
  })
})

test.each([
  [{ status: ' M app/params.go\n?? build/log\n?? gen/new.go\n' }, 'make first changes app/params.go, gen/new.go;'],
  [{ skipped: 'generate\n' }, 'make also runs go generate'],
  [{ log: '/bin/sh: 1: jq: not found\n' }, 'a.io/p.Limit came out empty (/bin/sh: 1: jq: not found)'],
  [{ calls: [{ env: ['GOTOOLCHAIN=go1.24.3'], args: [MAIN] }] }, 'with Go 1.24, and this build with 1.25'],
])('what make does beside the call is said: %j', async (run, words) => {
  const { check } = await observed(recorded([{ calls: [withX('a.io/p.Limit=')], ...run }]))
  expect(check).toMatchObject({ status: 'warning', detail: expect.stringContaining(words) })
})

describe('where make gives no call', () => {
  const stopped = recorded([{ code: 2, log: 'Please set ENV\nmake: *** [check] Error 1\n' }])
  const Makefile = [
    `ldflags = -X ${SDK}/version.Name=acme -X "$(sdk).BuildTags=$(tags)" -X main.GitCommit=$(COMMIT) \\`,
    `\t-X ${SDK}/types.DBBackend=rocksdb -X a.io/x/conversion.Rate=2 -X=$(MODULE)/version.MainnetChainID=a-1`,
    '# -X a.io/p.Old=1',
    'post:\n\tcurl -X POST a.io/b.c=d',
  ].join('\n')
  const CONSTANTS = 'passes -X a.io/x/conversion.Rate, $(MODULE)/version.MainnetChainID, and this build does not'
  const [FAIL, OFF] = ['[build.linker]\ncheck_makefile = "fail"\n', '[build.upstream]\nmode = "off"\n']

  test('the spec alone decides, and the result has the cause and the constants', async () => {
    const { check, spec, ...compile } = await observed(stopped, { files: { Makefile } })
    expect(compile).toMatchObject({ tags: spec.method.tags, linkerFlags: spec.method.linkerFlags })
    expect(Object.keys(compile.linked)).toEqual(spec.method.linkerVariables.map(({ name }) => name))
    expect(check).toMatchObject({ status: 'not-run', detail: expect.stringContaining('Please set ENV') })
    expect(check.detail).toContain(CONSTANTS)
  })

  test('a missing target is told apart from a missing file that the target needs', async () => {
    const runs = recorded([
      { code: 2, log: "make: *** No rule to make target 'install'.  Stop.\n" },
      { target: 'build', code: 2, log: "make: *** No rule to make target 'a.so', needed by 'build'.  Stop.\n" },
    ])
    const { detail } = (await observed(runs)).check
    expect(detail).toMatch(
      /^the Makefile has no target "install"; "make build" stopped .* needed by 'build'\. The recipe/,
    )
  })

  test('a recipe can make that an error', async () => {
    const required = '[build.upstream]\nmode = "required"'
    await expect(observed(stopped, { recipe: required })).rejects.toThrow(/Please set ENV.*make_variables/)
    await expect(observed(stopped, { recipe: FAIL, files: { Makefile } })).rejects.toThrow(CONSTANTS)
    await expect(resolved(FAIL)).rejects.toThrow('v1.2.3 has no Makefile')
  })

  test('with observing off, plan reads the text', async () => {
    const logOf = async (recipe) => (await resolved(OFF + recipe, { files: { 'go.mod': goMod(NODE), Makefile } })).log
    expect(await logOf('')).toEqual([expect.stringContaining(CONSTANTS)])
    await expect(logOf(FAIL)).rejects.toThrow(CONSTANTS)
    for (const recipe of [
      '[build.linker.variables]\n"a.io/x/conversion.Rate" = "2"\n"a.io/version.MainnetChainID" = false',
      '[build.linker]\nflags = "-X a.io/x/conversion.Rate=2 -X a.io/version.MainnetChainID=b"',
      '[build.linker]\ncheck_makefile = "off"',
    ]) {
      expect(await logOf(recipe)).toEqual([])
    }
  })

  const goreleaser = `
env: [CGO_ENABLED=0, NETWORK=main]
builds:
  - { main: ./cmd/acmed, goos: [darwin], tags: [mac] }
  - { main: ./cmd/tool, tags: [tool] }
  - main: cmd/acmed/main.go
    binary: acmed
    goos: [linux]
    flags: -mod=readonly
    tags: [netgo, ledger, "{{ .Env.NETWORK }}net"]
    ldflags:
      - -s -w -X ${SDK}/version.Version={{.Version}} -X a.io/p.Date={{ .CommitDate }}
      - -X a.io/p.Comet={{ .Env.TM_VERSION }}
    overrides:
      - { goos: linux, goarch: arm64, tags: [arm] }
`
  test("goreleaser's file is read, and what only it can fill in is named", async () => {
    const files = { '.goreleaser.yml': goreleaser, Makefile: undefined }
    const { check, linked, ...compile } = await observed({}, { files })
    expect(compile).toMatchObject({ from: '.goreleaser.yml', cgo: false, flags: ['-mod=readonly'] })
    expect(compile.tags).toEqual(['netgo', 'osusergo', 'mainnet'])
    expect(linked).toMatchObject({ [`${SDK}/version.Version`]: '1.2.3', 'a.io/p.Date': '2026-01-02T03:04:05Z' })
    expect([check.status, 'a.io/p.Comet' in linked]).toEqual(['warning', false])
    expect(check.detail).toContain('only goreleaser can fill in -X a.io/p.Comet')
    expect((await observed({}, { files, platform: 'linux/arm64' })).call.tags).toEqual(['arm'])
  })

  test.each([
    [['.goreleaser-official.yaml', '.goreleaser-snapshot.yaml', '.goreleaser.darwin.yml'], '.goreleaser-official.yaml'],
    [['.goreleaser-linux.yaml', '.goreleaser.yaml'], '.goreleaser.yaml'],
    [['.goreleaser-one.yaml', '.goreleaser-other.yaml'], undefined],
    [['.goreleaser-testnet.yaml'], undefined],
  ])("of %j, goreleaser's file is %s", async (names, expected) => {
    const files = { 'go.mod': goMod(NODE), ...Object.fromEntries(names.map((name) => [name, ''])) }
    expect((await resolved('', { files })).method.upstream.goreleaser).toBe(expected)
  })

  test.each([
    ['builds: [{ main: ./cmd/acmed }]', 'warning', /flags of \.goreleaser\.yml; "make install" stopped.*set ENV/],
    ['builds: [{ main: ./cmd/tool }]', 'not-run', /\.goreleaser\.yml has no Linux build of cmd\/acmed/],
    ['builds: [', 'not-run', /\.goreleaser\.yml cannot be read/],
  ])('after a make that stopped, %j gives %s', async (text, status, detail) => {
    const { check } = await observed(stopped, { files: { '.goreleaser.yml': text } })
    expect(check).toMatchObject({ status, detail: expect.stringMatching(detail) })
  })
})

test('platforms may differ in their architecture, and in nothing else', async () => {
  const on = async (platform, args) => ({ platform, upstream: (await observedCall(args, { platform })).observation })
  const intel = await on('linux/amd64', ['-tags=os_amd64', ...withX('a.io/p.Target=linux/x86_64')])
  const arm = await on('linux/arm64', ['-tags=os_arm64', ...withX('a.io/p.Target=linux/aarch64')])
  expect(disagreementsOf([intel, arm])).toEqual([])
  const other = await on('linux/arm64', ['-tags=os_arm64', ...withX('a.io/p.Target=none')])
  expect(disagreementsOf([intel, other])).toEqual([
    'linux/amd64 has -X a.io/p.Target=linux/ARCH (acmed)',
    'linux/arm64 has -X a.io/p.Target=none (acmed)',
  ])
})
