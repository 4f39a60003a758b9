import { appendFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import {
  createRepo,
  inspectImage,
  lab,
  outputOf,
  readAttestations,
  run,
  runImage,
  scratchDir,
  uniqueName,
  unpackImage,
} from '../../lab/index.js'
import { AMD64, header, project } from '../project.js'

const fork = (name, release) =>
  createRepo(name, [{ from: 'broken~1', branch: 'release', ...release }], { fork: 'samples/minichain' })
const version = async ({ tags }) => (await runImage(tags[0], 'linux/amd64', ['version'])).stdout

test('--repo builds a fork', async () => {
  const { url } = fork('fork', { tag: 'v1.3.0' })
  const [image] = (await project(header()).publish(['--repo', url, ...AMD64])).images
  expect(await version(image)).toBe('v1.3.0\n')
  expect((await inspectImage(image.tags[0])).config.Labels['org.opencontainers.image.source']).toBe(url)
})

test('a folder is built with its uncommitted changes, whatever its .dockerignore says', async () => {
  const folder = join(scratchDir(), 'work')
  await outputOf('git', ['clone', '--quiet', '--branch', 'v1.1.0', 'https://github.com/samples/minichain', folder])
  appendFileSync(join(folder, 'params/params.go'), '\nfunc init() { Denom = "uncommitted" }\n')
  writeFileSync(join(folder, '.dockerignore'), 'params\n')
  const [image] = (await project(header()).publish(['--repo', folder, ...AMD64])).images
  expect((await runImage(image.tags[0], 'linux/amd64', ['info'])).stdout).toContain('uncommitted')
})

test('a build has the submodule that it embeds, and a dead one does not stop it', async () => {
  const genesis = createRepo('genesis', [{ tag: 'v1', files: { 'mainnet.json': '{}' } }])
  const main = `package main
import "embed"
import "os"
//go:embed assets
var assets embed.FS
func main() { files, _ := assets.ReadDir("assets"); for _, file := range files { os.Stdout.WriteString(file.Name() + " ") } }
`
  const entry = (path, url) => `[submodule "${path}"]\npath = ${path}\nurl = ${url}\n`
  const files = {
    'go.mod': `module example.org/tide\n\ngo ${lab.goVersion}\n`,
    'cmd/minid/main.go': main,
    'cmd/minid/assets/about': '',
    'cmd/minid/assets/genesis': { submodule: genesis.commitOf('v1') },
    'deps/dead': { submodule: 'd'.repeat(40) },
    '.gitmodules': entry('cmd/minid/assets/genesis', genesis.url) + entry('deps/dead', `${genesis.url}-gone`),
  }
  const { url } = createRepo('tide', [{ tag: 'v1.0.0', files }])
  const [image] = (await project(header(url)).publish(AMD64)).images
  expect(await version(image)).toBe('about genesis ')
})

test('a leg builds the planned commit after its tag has moved', async () => {
  const upstream = fork('moving', { tag: 'v1.3.0', files: { NOTE: uniqueName('first') } })
  const { run, registry } = project(header(upstream.url))
  const plan = JSON.parse(
    (await run(['plan', '--registry', registry, ...AMD64, '--out', 'plan.json', '--json'])).stdout,
  )
  upstream.addReleases({ tag: 'v1.3.0', branch: 'release', files: { 'params/params.go': 'not Go' } })
  expect((await run(['build', '--plan', 'plan.json'])).code).toBe(0)
  expect((await runImage(`${registry}/minichain:v1.3.0`, 'linux/amd64', ['version', '--long'])).stdout).toContain(
    plan.images[0].commit,
  )
})

test('a tag, a label and a linker value full of shell stay text', async () => {
  const tag = "v1.3.0-$(touch${IFS}/pwned)`id`';{{COMMIT}}"
  const text = 'a "b" $(c) `d` ${e} \\f\n::error::g\nCOMPILE\n-h'
  const recipe = `${header(fork('hostile', { tag }).url)}
[[pre_build]]
command = '''test "{{SEMVER_TAG}}" = {{SEMVER_TAG}} && test 'x{{SEMVER_TAG}}' = "x$(git describe)" && test ! -e /pwned'''
[build.linker.variables]
"github.com/samples/minichain/params.Denom" = ${JSON.stringify(text)}
[labels]
text = ${JSON.stringify(text)}
`
  const { images, stderr } = await project(recipe).publish(['--ref', tag, ...AMD64])
  expect(await version(images[0])).toBe(`${tag}\n`)
  expect((await runImage(images[0].tags[0], 'linux/amd64', ['info'])).stdout).toContain(text)
  expect((await inspectImage(images[0].tags[0])).config.Labels).toMatchObject({
    text,
    'org.opencontainers.image.version': tag,
  })
  expect(stderr).not.toMatch(/^\s*::error/m)
})

describe('a private repository with a private Go module', () => {
  const { token } = lab.git
  const library = `private/${uniqueName('library')}`
  const module = `github.com/${library}`
  createRepo(library, [
    {
      tag: 'v1.0.0',
      files: { 'go.mod': `module ${module}\n\ngo 1.26\n`, 'denom.go': 'package library\n\nconst Denom = "usecret"\n' },
    },
  ])
  const upstream = fork(`private/${uniqueName('chain')}`, {
    tag: 'v1.3.0',
    files: {
      'params/private.go': `package params\n\nimport library "${module}"\n\nfunc init() { Denom = library.Denom }\n`,
    },
  })
  const recipe = (repo, more = '') =>
    `${header(repo)}[build]\nprivate_modules = ["github.com/private"]\n[[pre_build]]\ncommand = "${more}go get ${module}@v1.0.0"\n`

  test('builds with a token, which then is nowhere', async () => {
    const cache = scratchDir('cache')
    const { publish, cwd } = project(recipe(upstream.url, 'cat /root/.netrc; '), {
      config: `[cache]\nbackend = "local"\nlocation = "${cache}"\n`,
      id: 'private',
      sbom: true,
    })
    const { images, stdout, stderr } = await publish([...AMD64, '--verbose'], { GH_PAT: token })
    const [tag] = images[0].tags
    expect((await runImage(tag, 'linux/amd64', ['info'])).stdout).toContain('usecret')
    expect(stderr).toContain('password ***')
    expect(stderr).not.toContain('could not fetch the source')

    const { rootfs } = await unpackImage(tag)
    const unpacked = scratchDir('unpacked')
    const blobs = join(cache, readdirSync(cache)[0], 'blobs/sha256')
    for (const blob of readdirSync(blobs)) await run('tar', ['--zstd', '-xf', join(blobs, blob), '-C', unpacked])
    expect(readdirSync(join(unpacked, 'go-build')).length).toBeGreaterThan(0)
    expect(existsSync(join(unpacked, 'go-modules/cache'))).toBe(false)

    const forms = [token, Buffer.from(`x-access-token:${token}`).toString('base64')]
    const told = JSON.stringify([stdout, stderr, await inspectImage(tag), await readAttestations(tag, 'linux/amd64')])
    for (const form of forms) expect(told).not.toContain(form)
    expect(
      await run('grep', ['-rlF', ...forms.flatMap((form) => ['-e', form]), rootfs, cwd, cache, unpacked]),
    ).toMatchObject({ code: 1, stdout: '' })
  })

  test('builds over SSH', async () => {
    const env = {
      CHAINBAKE_SSH_KEY: readFileSync(lab.ssh.key, 'utf8'),
      CHAINBAKE_SSH_KNOWN_HOSTS: readFileSync(lab.ssh.knownHosts, 'utf8'),
    }
    const { hostname, port } = new URL(lab.ssh.url)
    const labAsGithub = `(echo Host github.com; echo HostName ${hostname}; echo Port ${port}) > /root/.ssh/config; `
    const [image] = (await project(recipe(upstream.sshUrl, labAsGithub)).publish(AMD64, env)).images
    expect((await runImage(image.tags[0], 'linux/amd64', ['info'])).stdout).toContain('usecret')
  })

  test('is a source error without credentials', async () => {
    expect((await project(recipe(upstream.url)).build(AMD64)).code).toBe(5)
  })
})
