// The default "runs" check, on programs that do not answer as an SDK node does.
import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { expect, test } from '@jest/globals'
import { createRepo, listTags, publishRelease } from '../../lab/index.js'
import { AMD64, checksOf, header, project } from '../project.js'

const SDK_GO_MOD = 'require github.com/cosmos/cosmos-sdk v0.53.0\nreplace github.com/cosmos/cosmos-sdk => ./sdk\n'

/** A project whose only release has this main package. It takes minichain's id, and so its compile cache. */
function program(main, { goMod = '', files = {}, more = '' } = {}) {
  const source = {
    'go.mod': `module example.org/tide\ngo 1.26.0\n${goMod}`,
    'cmd/tide/main.go': `package main\n${main}`,
    ...files,
  }
  return project(header(createRepo('tide', [{ tag: 'v1.4.0', files: source }]).url, 'tide') + more)
}

test('a program that panics fails with the cause', async () => {
  const { build, repository } = program('func main() { panic("x") }')
  const { code, images } = await build(AMD64)
  expect(images[0].failure.message).toMatch(/"runs" failed: exit code 2\n {2}\| panic: x/)
  expect([code, await listTags(repository)]).toEqual([6, []])
})

test('a download that needs a newer glibc fails, also without being run', async () => {
  const binary = Buffer.from(readFileSync('/bin/true', 'latin1').replaceAll('GLIBC_2.34', 'GLIBC_2.99'), 'latin1')
  const upstream = createRepo('tide', [{ tag: 'v1.4.0', files: { 'README.md': 'Binaries only.' } }])
  const { build, repository } = project(`${header(upstream.url, 'tide')}type = "download"
[flavours.default]
running_env = "bookworm"
[download]
url = "${publishRelease(upstream.name, 'v1.4.0', { tide: binary })}/tide"
sha256.amd64 = "${createHash('sha256').update(binary).digest('hex')}"
`)
  const { code, images } = await build(AMD64)
  expect(images[0].failure.message).toContain('needs what the image lacks: "GLIBC_2.99 of libc.so.6"')
  expect(images[0].failure.message).toMatch(/"runs" failed: exit code 1\n.*version `GLIBC_2\.99' not found/)
  expect([code, await listTags(repository)]).toEqual([6, []])
})

test('a node whose own version command has no --long is asked without it', async () => {
  const main = `import "os"
func main() {
	if len(os.Args) > 2 {
		println("Error: unknown flag: " + os.Args[2])
		os.Exit(1)
	}
	println("Version       v1.4.0-stable")
}`
  const files = { 'sdk/go.mod': 'module github.com/cosmos/cosmos-sdk\n' }
  const { images } = await program(main, { goMod: SDK_GO_MOD, files }).publish(AMD64)
  expect(checksOf(images[0])).toMatchObject({
    runs: { status: 'passed', detail: 'reports v1.4.0' },
    'produces blocks': { status: 'not-run', detail: expect.stringContaining('no "start" command') },
  })
})

test('a node with the SDK in its own tree is found by its help, asked for its version and booted', async () => {
  const main = `import "os"
var version string
func main() {
	switch os.Args[1] {
	case "--help":
		println("Available Commands:\\n  init\\n  keys\\n  start\\n  version   Print the version")
	case "version":
		println("server_name: tide\\nversion: " + version)
	default:
		panic("this chain takes its validators from a provider")
	}
}`
  const more = '[build.linker.variables]\n"main.version" = "{{SEMVER_TAG}}"\n'
  const { images } = await program(main, { more }).publish(AMD64)
  expect(checksOf(images[0])).toMatchObject({
    runs: { status: 'passed', detail: 'reports v1.4.0' },
    'produces blocks': { status: 'not-run', detail: expect.stringMatching(/^not proven: .*panic: this chain takes/) },
  })
})
