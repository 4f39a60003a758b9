import { execFileSync } from 'node:child_process'
import { describe, expect, test } from '@jest/globals'
import fc from 'fast-check'
import { stringify } from 'yaml'
import { convertEntry } from '../../../../src/commands/import/convert.js'
import { entriesOf } from '../../../../src/commands/import/entries.js'
import { draftText } from '../../../../src/commands/new/draft.js'
import { parseRecipe } from '../../../../src/model/recipe/load.js'
import { parseTemplate } from '../../../../src/model/recipe/template.js'

const COSMOS = {
  name: 'tide',
  'github-organization': 'Tide-Labs',
  'github-repo': 'tide-node',
  dockerfile: 'cosmos',
  'build-target': 'make install',
  binaries: ['/go/bin/tided'],
}
const CARGO = { dockerfile: 'cargo', 'build-target': 'cargo build --release', binaries: ['target/release/tided'] }
const DOWNLOAD = {
  dockerfile: undefined,
  'build-target': undefined,
  'github-organization': undefined,
  'github-repo': undefined,
  'pre-build': '# wget https://github.com/old/place\nwget https://github.com/tide/bin/releases/download/$VERSION/tided',
  binaries: ['tided'],
}

/** The recipe as the loader reads it back. */
function convert(changes = {}, comment = '') {
  const draft = convertEntry(entriesOf(comment + stringify([{ ...COSMOS, ...changes }]), 'tide.yaml')[0])
  const text = draftText(draft)
  return { ...parseRecipe(text, `${draft.id}.toml`).file, id: draft.id, text, warnings: draft.warnings }
}

/** Runs a converted script in the shell that a recipe gets. */
function runScript(template, values = {}) {
  const parts = parseTemplate(template).map((part) => (typeof part === 'string' ? part : values[part.variable]))
  return execFileSync('bash', ['-e', '-o', 'pipefail', '-c', parts.join('')], { encoding: 'utf8', stdio: 'pipe' })
}

describe('a cosmos entry', () => {
  test('keeps its source path, variables, user and way of starting', () => {
    expect(convert({ 'build-env': ['LEDGER_ENABLED=false', 'BUILD_TAGS=muslc osusergo'] })).toMatchObject({
      header: { repo: 'https://github.com/Tide-Labs/tide-node', binary_name: 'tided' },
      scrapper: { directory: '/go/src/github.com/Tide-Labs/tide-node' },
      build: {
        command: 'make install',
        env: { VERSION: '{{SEMVER_TAG}}', ARCH: '{{HOST_ARCH}}', CGO_ENABLED: '1', BUILD_TAGS: 'muslc osusergo' },
      },
      binaries: [{ name: 'tided', path: '/go/bin/tided', dest: '/bin/tided' }],
      flavours: { default: { running_user: 'heighliner' } },
      user: { heighliner: { uid: 1025, gid: 1025 } },
      image: { entrypoint: [] },
      warnings: [],
    })
  })

  test('moves to Debian, and says so, when nothing in it needs Alpine', () => {
    const { builder, text } = convert({ 'build-target': '# no apk add here\nmake install' })
    expect(builder).toBeUndefined()
    expect(text).toContain('Debian builder')
  })

  test.each([
    { 'pre-build': 'apk --no-cache add protoc' },
    { 'build-target': 'CC=$ARCH-linux-musl-gcc make install' },
    { 'build-target': `go install -ldflags "-extldflags '-static'" ./cmd/tided` },
    { 'build-env': ['LINK_STATICALLY=true'] },
  ])('stays on Alpine for %j', (changes) => {
    expect(convert(changes).builder).toMatchObject({ image: 'golang:{{GO_VERSION}}-alpine', emulation: true })
  })

  test('takes the Alpine version from a comment, and reports a Go version there', () => {
    const recipe = convert({ 'pre-build': 'apk add jq' }, "# Needs --alpine-version='3.18' --go-version 1.22.5\n")
    expect(recipe.builder.image).toBe('alpine:3.18')
    expect(recipe.warnings).toEqual([expect.stringContaining('Go 1.22.5')])
  })

  test('takes binaries from the root, not from build-dir', () => {
    const binaries = ['node/build/${GITHUB_REPO}-$TARGETARCH:tided', '$GOPATH/bin/a,~/b']
    const recipe = convert({ 'repo-host': 'gitlab.com', 'build-dir': './node/', binaries })
    expect(recipe.build.directory).toBe('node')
    expect(recipe.binaries.map(({ name, path }) => [name, path])).toEqual([
      ['tided', '/go/src/gitlab.com/Tide-Labs/tide-node/node/build/tide-node-{{TARGETARCH}}'],
      ['a', '/go/bin/a'],
      ['b', '/root/b'],
    ])
  })

  test.each([
    ['go install -ldflags="$LDFLAGS" ./cmd/tided', { args: ['--help'] }],
    ['go build -ldflags="-X github.com/cosmos/cosmos-sdk/version.Version=$VERSION" ./cmd/tided', undefined],
    ['go install example.org/tool@v1 && make install', undefined],
    ['make install', undefined],
  ])('is held to its version only if `%s` can have set it', (script, checks) => {
    const recipe = convert({ 'build-target': script })
    expect(recipe.checks).toEqual(checks)
    expect(recipe.warnings).toHaveLength(checks ? 1 : 0)
  })

  test('splits build-env at spaces, and names what is then no variable', () => {
    const { build, warnings } = convert({ 'build-env': ['A=1 B=x=y -v', 'CGO_ENABLED=0'] })
    expect(build.env).toMatchObject({ A: '1', B: 'x=y', CGO_ENABLED: '0', BUILD_TAGS: '' })
    expect(warnings).toEqual([expect.stringContaining('"-v" is left out')])
  })

  test("gives pre-build heighliner's variables but not build-env", () => {
    const script = 'echo "$VERSION $ARCH $GOARCH $GITHUB_ORGANIZATION [$ONLY_LATER] $LDFLAGS"'
    const [{ command }] = convert({ 'pre-build': script, 'build-env': ['ONLY_LATER=1'] }).pre_build
    expect(runScript(command, { SEMVER_TAG: 'v1.2.3', HOST_ARCH: 'aarch64', TARGETARCH: 'arm64' })).toBe(
      'v1.2.3 aarch64 arm64 Tide-Labs [] -linkmode external -extldflags "-static"\n',
    )
  })

  test('goes on past a failed line as heighliner does, but fails with the last', () => {
    const script = (lines) => convert({ 'build-target': lines }).build.command
    expect(runScript(script('VERSION := $(shell git describe)\nfalse | echo built'))).toBe('built\n')
    expect(() => runScript(script('true\nfalse'))).toThrow()
    expect(() => runScript(script('set -e\nfalse\ntrue'))).toThrow()
  })

  test('keeps any script as it is written', () => {
    const piece = fc.constantFrom(
      '{{',
      '}}',
      '{{VERSION}}',
      "'''",
      "'",
      '"',
      '\\',
      '\n',
      '$x',
      '#',
      ' ',
      'é',
      '\x7f',
      '{',
    )
    fc.assert(
      fc.property(fc.array(piece), (pieces) => {
        const script = `a${pieces.join('')}z`
        const parts = parseTemplate(convert({ 'build-target': script }).build.command)
        expect(parts.join('').replace('set +e +o pipefail\n', '').trimEnd()).toBe(script)
      }),
      { seed: 1, numRuns: 200 },
    )
  })
})

describe('a cargo entry', () => {
  test('builds on Debian under /build, with the packages that heighliner has', () => {
    const recipe = convert({ ...CARGO, dockerfile: undefined, language: 'rust', platforms: ['linux/amd64'] })
    expect(recipe).toMatchObject({
      header: { type: 'rust' },
      flavours: { default: { binary_type: 'dynamic', running_env: 'bookworm' } },
      build: { platforms: ['linux/amd64'] },
      binaries: [{ path: '/build/tide-node/target/release/tided' }],
    })
    expect(recipe.builder.install).toMatch(/add-architecture.*protobuf-compiler/s)
    expect(recipe.rust).toBeUndefined()
  })

  test("gets Go and heighliner's GOPATH for a Go chain, and never a library of another version", () => {
    const library = '/root/go/pkg/mod/github.com/!cosm!wasm/wasmvm/*/internal/api/libwasmvm.${ARCH}.so'
    const recipe = convert({ dockerfile: 'cargo', binaries: ['/root/go/bin/tided'], libraries: [library] })
    expect(recipe).toMatchObject({ rust: { go: true }, build: { env: { GOPATH: '/root/go' } } })
    expect(recipe.copy).toBeUndefined()
    expect(recipe.text).toContain(`${library} needs no entry`)
  })

  test('copies libraries and directories', () => {
    const { copy, warnings } = convert({
      ...CARGO,
      libraries: ['/usr/local/lib/libtide.so.*'],
      'target-libraries': ['/lib/${ARCH}-linux-gnu/libresolv.so.2', '/usr/lib/${ARCH}-linux-gnu/libgmp.so.10'],
      directories: ['/opt/tide'],
    })
    expect(Object.entries(copy).map(([source, { dest }]) => [source, dest])).toEqual([
      ['/usr/local/lib/libtide.so.*', '/usr/lib/'],
      ['/usr/lib/{{HOST_ARCH}}-linux-gnu/libgmp.so.10', '/usr/lib/{{HOST_ARCH}}-linux-gnu/'],
      ['/opt/tide', '/opt/tide'],
    ])
    expect(warnings).toEqual([expect.stringContaining('libgmp.so.10 is copied from the builder')])
  })
})

test('an entry without a kind runs its script, and takes its versions from where that downloads', () => {
  const recipe = convert(DOWNLOAD)
  expect(recipe.header).toMatchObject({ type: 'custom', repo: 'https://github.com/tide/bin' })
  expect(recipe.build.command).toContain('releases/download/$VERSION/tided')
  expect(recipe.warnings[0]).toContain('header.repo is guessed')
})

test('a clone key is not copied, and the recipe says where it belongs', () => {
  const key = 'bm90IGEgcmVhbCBrZXk='
  const { header, text } = convert({ 'clone-key': key, clone_key: key }, `# clone-key: ${key}\n`)
  expect(header.repo).toBe('git@github.com:Tide-Labs/tide-node.git')
  expect(text).toContain('CHAINBAKE_SSH_KEY')
  expect(text).not.toContain(key)
})

test.each([
  [{ 'final-image': 'ln -s /bin/tided /bin/t' }, 'final-image is left out'],
  [{ 'build-target': 'make install BUILT=$(date +%s)' }, 'reads the clock'],
  [{ 'base-image': 'debian' }, 'base-image is left out'],
  [{ 'build-envs': ['A=1'] }, 'build-envs (did you mean build-env?) is left out'],
  [{ 'build-env': ['NPM_TOKEN=abc'] }, 'NPM_TOKEN is published'],
  [{ name: '../Tide Net' }, 'the name is now tide-net'],
  [{ ...DOWNLOAD, 'build-target': 'make' }, 'build-target is left out'],
])('%j is converted with a warning', (changes, warning) => {
  const { warnings, text } = convert(changes)
  expect(warnings).toContainEqual(expect.stringContaining(warning))
  expect(text).toContain('# CHECK:')
})

test.each([
  [{ dockerfile: 'imported', 'base-image': 'example.org/tide' }, 'chainbake promote example.org/tide:VERSION'],
  [{ dockerfile: 'nix' }, 'dockerfile "nix" is not cosmos'],
  [{ name: undefined }, 'it has no name'],
  [{ 'github-repo': undefined }, 'it names no repository'],
  [{ ...DOWNLOAD, 'pre-build': 'wget https://example.org/tided' }, 'it names no repository'],
  [{ binaries: [], 'final-image': 'ln -s a b' }, 'final-image script makes the programs'],
  [{ binaries: '/go/bin/tided' }, 'binaries: expected a list'],
  [{ binaries: ['build/*'] }, 'has no fixed name'],
  [{ binaries: ['$(go env GOBIN)/tided'] }, "only heighliner's shell can expand"],
  [{ 'build-target': null }, 'neither build-target nor pre-build'],
])('%j is refused with its reason', (changes, reason) => {
  expect(() => convert(changes)).toThrow(reason)
})
