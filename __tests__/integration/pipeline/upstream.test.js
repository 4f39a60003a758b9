// Upstream's own build, observed in BuildKit, on chains that are invented to be awkward.
import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { outputOf } from '../../lab/client/commands.js'
import { createRepo, inspectImage, listTags, publishRelease, runImage, scratchDir } from '../../lab/index.js'
import { AMD64, checksOf, header, project } from '../project.js'

const CHECK = "upstream's build"

// It imports nothing, so even a rebuild without a cache is quick.
const PROGRAM = {
  'go.mod': 'module example.org/tide\n\ngo 1.26\n\nrequire example.org/engine v0.38.9\n',
  'client/main.go':
    'package main\n\nvar Network, Engine, Built, Version string\n\nfunc main() { println(upgrades, Network, Engine, Built, Version) }\n',
  'client/mainnet.go': '//go:build mainnet\n\npackage main\n\nconst upgrades = "handlers"\n',
  'client/other.go': '//go:build !mainnet\n\npackage main\n\nconst upgrades = "none"\n',
}
const LOCAL_ENGINE = {
  'go.mod': `${PROGRAM['go.mod']}\nreplace example.org/engine => ./engine\n`,
  'engine/go.mod': 'module example.org/engine\n',
}

const MAKEFILE = `
ifeq ($(ENV),)
$(error set ENV to a network)
else ifneq ($(ENV),devnet)
tags += mainnet
endif
flags = -X 'main.Network=$(ENV)' -X main.Engine=$(shell go list -m -f '{{.Version}}' example.org/engine) \\
  -X main.Built=$(shell date -u +%Y%m%d) -X main.Version=$(shell git rev-parse --abbrev-ref HEAD)-$(shell git rev-parse HEAD)

exact-go:
\tgo version | grep -q 'go1.26 '
build: exact-go
\tgo mod verify
\tCGO_ENABLED=0 go build -tags "ledger $(tags) $(MORE)" -ldflags "$(flags)" -o build/tide ./client
\tbuild/tide
`

function chain(files, more = '') {
  const { url } = createRepo('tide', [{ tag: 'v1.0.0', files: { ...PROGRAM, ...LOCAL_ENGINE, ...files } }])
  return project(`${header(url, 'tide')}[checks]\nargs = []\n${more}`)
}
const printed = async (image) => (await runImage(image, 'linux/amd64', [])).stderr
const failureOf = ({ images }) => images[0].failure?.message

test("the binary has make's tags and values, the image says so, and it rebuilds", async () => {
  const { publish, repository, run } = chain(
    { Makefile: MAKEFILE },
    '[build.upstream]\nmake_variables.ENV = "kaon; id"',
  )
  const { images } = await publish(AMD64)
  const image = `${repository}:v1.0.0`
  expect(await printed(image)).toBe('handlers kaon; id v0.38.9 20260201 v1.0.0\n')
  expect(checksOf(images[0])[CHECK]).toEqual({ status: 'passed', detail: 'compiled with the flags of make build' })

  const { upstream } = images[0].platforms[0]
  expect(upstream).toMatchObject({ cgo: false, binaries: [{ call: { tags: ['ledger', 'mainnet'] } }] })
  const spec = JSON.parse((await inspectImage(image)).config.Labels['chainbake.spec'])
  expect(spec.method.upstream.observation).toEqual(upstream)
  expect(await run(['verify', image, '--rebuild'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('same digest'),
  })
})

test('render gives the same binary to plain buildx, with the scripts in the Dockerfile or beside it', async () => {
  const { cwd, run } = chain({ Makefile: MAKEFILE }, '[build.upstream]\nmake_variables.ENV = "main"')
  for (const [flags, context] of [
    [[], []],
    [['--scripts', 'fixed'], ['--build-context=scripts=fixed']],
  ]) {
    const { stdout } = await run(['render', 'minichain', ...AMD64, ...flags])
    expect(stdout).toMatch(/ go build .*-tags netgo,osusergo,mainnet .* \.\/client$/m)
    writeFileSync(join(cwd, 'Dockerfile'), stdout)
    await outputOf('docker', ['buildx', 'build', ...context, '--output=type=oci,dest=image.tar', '.'], { cwd })
    expect(await printed(`oci-archive:${join(cwd, 'image.tar')}`)).toMatch(/^handlers main /)
  }
})

test('a make that installs and calls Go by the name of one version is observed', async () => {
  const commands = [
    'go install golang.org/dl/go$(GO)@latest',
    'go$(GO) download',
    'go$(GO) build -tags mainnet ./client',
  ]
  const Makefile = `GO = 1.23.1\ninstall:\n\t${commands.join('\n\t')}\n`
  const { stdout, stderr } = await chain({ Makefile }, '[build]\npath = "./client"').run([
    'render',
    'minichain',
    ...AMD64,
  ])
  expect(stdout).toMatch(/ go build .*-tags netgo,osusergo,mainnet /m)
  expect(stderr).toContain('upstream compiles with Go 1.23, and this build with 1.26')
})

test('render says when there is nothing to observe, and fails if the recipe requires it', async () => {
  const render = (recipe) => chain({}, `[build]\npath = "./client"\n${recipe}`).run(['render', 'minichain', ...AMD64])
  const told = { stderr: expect.stringContaining('has no Makefile or goreleaser file') }
  expect(await render('')).toMatchObject({ code: 0, ...told })
  expect(await render('upstream.mode = "required"')).toMatchObject({ code: 2, stdout: '', ...told })
})

test('with no builder to ask, a recipe that requires the flags is rendered with its make', async () => {
  const Makefile = 'build:\n\tCGO_ENABLED=0 go build -trimpath -tags mainnet -o out/tide ./client\n'
  const { cwd, run } = chain({ Makefile }, '[build.upstream]\nmode = "required"\nmake_target = "build"')
  writeFileSync(join(cwd, 'Dockerfile'), (await run(['render', 'minichain', '--no-pin', ...AMD64])).stdout)
  await outputOf('docker', ['buildx', 'build', '--output=type=oci,dest=image.tar', '.'], { cwd })
  expect(await printed(`oci-archive:${join(cwd, 'image.tar')}`)).toMatch(/^handlers /)
})

test('a make that stops is said in the result, or fails the build if the recipe requires it', async () => {
  const path = '[build]\npath = "./client"\n'
  const { images } = await chain({ Makefile: MAKEFILE }, path).publish(AMD64)
  expect(checksOf(images[0])[CHECK]).toEqual({
    status: 'not-run',
    detail: expect.stringMatching(/set ENV to a network.*main\.Network/),
  })
  const strict = await chain({ Makefile: MAKEFILE }, `${path}upstream.mode = "required"`).build(AMD64)
  expect([strict.code, failureOf(strict)]).toEqual([6, expect.stringContaining('set ENV to a network')])
})

test('platforms that disagree on more than their architecture get no tag', async () => {
  const Makefile = `ENV = main\nMORE = $(if $(filter x86_64,$(shell uname -m)),fast_math) on_$(shell go env GOARCH)\n${MAKEFILE}`
  const { build, repository } = chain({ Makefile })
  const result = await build([])
  expect([result.code, failureOf(result)]).toEqual([
    6,
    expect.stringContaining('linux/amd64 has the tag fast_math (tide);'),
  ])
  expect(await listTags(repository)).toEqual([])
})

describe('before the compile', () => {
  const main = (text) => ({ 'cmd/tide/main.go': `package main\n\n${text}\n` })
  const POINTER = `version https://git-lfs.github.com/spec/v1\noid sha256:${'b'.repeat(64)}\nsize 9\n`
  const embedding = {
    ...main('import _ "embed"\n\n//go:embed genesis.json\nvar genesis string\n\nfunc main() { print(genesis) }'),
    'cmd/tide/genesis.json': POINTER,
  }

  test.each(['', '[build]\ncommand = "go install ./cmd/tide"'])(
    'an embedded Git LFS pointer is named, with %j',
    async (recipe) => {
      const result = await chain(embedding, recipe).build(AMD64)
      expect([result.code, failureOf(result)]).toEqual([
        6,
        expect.stringMatching(/cmd\/tide\/genesis\.json, which is a Git LFS pointer/),
      ])
    },
  )

  const CGO = '[build.env]\nCGO_ENABLED = 1\n'
  const linking = main(
    '// #cgo LDFLAGS: -L${SRCDIR} -lprover\n// int prove(void);\nimport "C"\n\nfunc main() { println(C.prove()) }',
  )
  async function library(name, command) {
    const cwd = scratchDir('library')
    writeFileSync(join(cwd, 'prover.c'), 'int prove(void) { return 42; }\n')
    await outputOf('sh', ['-c', command], { cwd })
    return readFileSync(join(cwd, name))
  }

  test('a library that the flavour or the platform cannot link is named, with the one that can', async () => {
    const shared = await library('libprover.so', 'gcc -shared -fPIC -o libprover.so prover.c')
    const { build } = chain({ ...linking, 'cmd/tide/libprover.so': shared }, CGO)
    expect(failureOf(await build(AMD64))).toMatch(
      /cannot find -lprover, which example\.org\/tide\/cmd\/tide needs.*binary_type=dynamic/,
    )
    const dynamic = ['--flavour', 'binary_type=dynamic', '--flavour', 'running_env=bookworm']
    expect(failureOf(await build([...dynamic, '--platform', 'linux/arm64']))).toMatch(/is there only for linux\/amd64/)
  })

  test("the recipe's own archive is checked, and is linked in place of a pointer in the module", async () => {
    const archive = await library('libprover.a', 'gcc -c prover.c && ar rcs libprover.a prover.o')
    const url = publishRelease(createRepo('prover').name, 'v1', { 'prover-amd64.a': archive })
    const files = { ...linking, 'cmd/tide/libprover.a': POINTER }
    const recipe = (sum) =>
      `[[libraries.prover.archives]]\nname = "libprover.a"\nurl = "${url}/prover-{{TARGETARCH}}.a"\nsha256.amd64 = "${sum}"`
    expect(failureOf(await chain(files, recipe('0'.repeat(64))).build(AMD64))).toContain(
      'wrong checksum: prover-amd64.a',
    )
    const { publish, repository } = chain(files, recipe(createHash('sha256').update(archive).digest('hex')))
    await publish(AMD64)
    expect(await printed(`${repository}:v1.0.0`)).toBe('42\n')
  })
})
