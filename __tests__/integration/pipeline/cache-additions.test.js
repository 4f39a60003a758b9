// A mount that starts from a carried cache is a new one, so the shared builder's own mounts cannot help here.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { createRepo, runImage, scratchDir, uniqueName } from '../../lab/index.js'
import { AMD64, header, project } from '../project.js'

const id = uniqueName('tool')
const GO_MOD = `module example.com/${id}\n\ngo 1.26\n\nrequire (\n\tgithub.com/cespare/xxhash/v2 v2.3.0\n\tgolang.org/x/sync v0.17.0\n)\n`
const GO_SUM = `github.com/cespare/xxhash/v2 v2.3.0 h1:UL815xU9SqsFlibzuggzjXhog7bL6oX9BbNZnL2UFvs=
github.com/cespare/xxhash/v2 v2.3.0/go.mod h1:VGX0DQ3Q6kWi7AoAeZDth3/j3BFtOZR5XLFGgcrjCOs=
golang.org/x/sync v0.17.0 h1:l60nONMj9l5drqw6jlhIELNv9I0A4OFgRsG9k2oT9Ug=
golang.org/x/sync v0.17.0/go.mod h1:9KTHXmSnoGruLpwFjVSX0lNNA75CykiMECbovNTZqGI=
`

function release(tag, syncPackage) {
  const imports = ['github.com/cespare/xxhash/v2', `golang.org/x/sync/${syncPackage}`].map(
    (path) => `import _ "${path}"`,
  )
  const main = `package main\n${imports.join('\n')}\nfunc main() { println("${tag}") }\n`
  return { tag, files: { 'go.mod': GO_MOD, 'go.sum': GO_SUM, 'cmd/tool/main.go': main } }
}

// singleflight brings runtime/debug and fmt, which are enough to be worth a save.
const { url } = createRepo(id, [
  release('v1.0.0', 'semaphore'),
  release('v1.1.0', 'semaphore'),
  release('v1.2.0', 'singleflight'),
  release('v1.3.0', 'singleflight'),
])
const folder = scratchDir('cache')
const recipe = `${header(url, 'tool')}[build]\nflags = ["-v"]\n[checks]\nargs = []\n`
const { publish, run } = project(recipe, { id, config: `[cache]\nbackend = "local"\nlocation = "${folder}"\n` })

function cacheLayers() {
  const read = (...path) => JSON.parse(readFileSync(join(folder, readdirSync(folder)[0], ...path), 'utf8'))
  const [{ digest }] = read('index.json').manifests
  return read('blobs', ...digest.split(':')).layers.map((layer) => layer.digest)
}

async function build(ref) {
  const { stderr, images } = await publish(['--ref', ref, ...AMD64])
  expect(stderr).not.toMatch(/^warning: .*cache/m)
  const found = (pattern) => [...stderr.matchAll(pattern)].map((match) => match[1])
  const compiled = found(/^ {2}compile: ([\w./-]+)$/gm)
  return { compiled, downloaded: found(/go: downloading (\S+)/g), layers: cacheLayers(), image: images[0].tags[0] }
}

test('a release downloads, compiles and saves only what is new, and gives the image of a build without a cache', async () => {
  const ownPackage = `example.com/${id}/cmd/tool`
  const first = await build('v1.0.0')
  expect(await build('v1.1.0')).toMatchObject({ downloaded: [], compiled: [ownPackage], layers: first.layers })

  const newImport = await build('v1.2.0')
  expect(newImport.downloaded).toEqual(['golang.org/x/sync'])
  expect(newImport.compiled).toContain('golang.org/x/sync/singleflight')
  expect(newImport.compiled).not.toContain('runtime')
  expect(newImport.layers).toEqual([...first.layers, expect.any(String)])

  const last = await build('v1.3.0')
  expect(last).toMatchObject({ downloaded: [], compiled: [ownPackage], layers: newImport.layers })
  expect((await runImage(last.image, 'linux/amd64', [])).stderr).toBe('v1.3.0\n')
  const { code, stdout } = await run(['verify', last.image, '--rebuild', '--json'])
  expect(code).toBe(0)
  expect(JSON.parse(stdout).platforms[0].findings).toContainEqual(
    expect.objectContaining({ topic: 'rebuild', status: 'ok' }),
  )
})
