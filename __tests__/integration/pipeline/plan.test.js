import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { chainbake, createRepo, inspectImage, lab, scratchDir, uniquePrefix } from '../../lab/index.js'

const RELEASES = [{ tag: 'v1.0.0', files: { 'go.mod': 'module example.com/node\n\ngo 1.26.0\n' } }]

function projectWith(repos) {
  const cwd = scratchDir()
  mkdirSync(join(cwd, 'recipes'))
  for (const [id, repo] of Object.entries(repos)) {
    writeFileSync(join(cwd, 'recipes', `${id}.toml`), `[header]\nrepo = "${repo}"\nbinary_name = "minid"\n`)
  }
  return cwd
}

async function plan(cwd, args, env) {
  const result = await chainbake(['plan', '--json', ...args], { cwd, env })
  return { ...result, plan: JSON.parse(result.stdout) }
}

test('a plan pins what an independent client sees, and goes on past a repository that is gone', async () => {
  const cwd = projectWith({
    gone: 'https://github.com/samples/gone',
    minichain: 'https://github.com/samples/minichain',
  })
  const result = await plan(cwd, ['--registry', uniquePrefix(), '--out', 'plan.json'])
  expect([result.code, result.stderr]).toEqual([5, expect.stringContaining('error: gone: cannot list the refs')])
  expect(JSON.parse(readFileSync(join(cwd, 'plan.json'), 'utf8'))).toEqual(result.plan)

  const [{ tags, reason, spec }] = result.plan.images
  expect([tags, reason]).toEqual([['minichain:v2.1.0', 'minichain:latest'], 'not published'])
  const pinned = { url: expect.any(String), sha256: expect.stringMatching(/^[0-9a-f]{64}$/) }
  expect(spec.method.libraries).toMatchObject([
    { name: 'wasmvm', archives: [{ files: { 'linux/amd64': pinned, 'linux/arm64': pinned } }] },
  ])
  expect(Object.keys(spec.pins)).toEqual(expect.arrayContaining(['golang:1.26-bookworm', 'alpine:3.23']))
  for (const [image, digest] of Object.entries(spec.pins)) expect(digest).toBe((await inspectImage(image)).digest)
})

test("the SBOM's scanner is pinned only for an image that needs it, and for a bake file", async () => {
  const scanner = 'docker/buildkit-syft-scanner:1.12.0'
  const pinned = `${scanner}@${(await inspectImage(scanner)).digest}`
  const cwd = projectWith({ node: createRepo('node', RELEASES).url })
  expect((await plan(cwd, [])).plan.attestations.sbomGenerator).toBe(scanner)
  expect((await chainbake(['render', 'node', '--bake'], { cwd })).stdout).toContain(`type=sbom,generator=${pinned}`)
  writeFileSync(join(cwd, 'recipes/node.toml'), '[build]\ncommand = "make install"\n', { flag: 'a' })
  expect((await plan(cwd, [])).plan.attestations.sbomGenerator).toBe(pinned)
})

test('a base image without the platform, and a Go image behind go.mod, fail in plan', async () => {
  const ahead = createRepo('ahead', [{ tag: 'v1.0.0', files: { 'go.mod': 'module node\n\ngo 1.19.99\n' } }])
  const cwd = projectWith({ ahead: ahead.url, wide: createRepo('wide', RELEASES).url })
  writeFileSync(join(cwd, 'recipes/wide.toml'), '[build]\nplatforms = ["s390x"]\n', { flag: 'a' })
  const result = await plan(cwd, [])
  expect(result.code).toBe(3)
  expect(result.plan.failed.map(({ message }) => message)).toEqual([
    expect.stringContaining('has Go 1.19.8, but go.mod needs 1.19.99'),
    expect.stringContaining('has no linux/s390x'),
  ])
})

test("GitHub's token opens a private repository, and is not printed", async () => {
  const cwd = projectWith({ node: createRepo('private/planned', RELEASES).url })
  expect((await plan(cwd, ['--no-pin'])).code).toBe(5)
  const result = await plan(cwd, ['--no-pin', '--verbose'], { GH_PAT: lab.git.token })
  expect([result.code, result.plan.images.length]).toEqual([0, 1])
  expect(result.stdout + result.stderr).not.toContain(lab.git.token)
})

test('an SSH key opens a repository whose host is known', async () => {
  const cwd = projectWith({ node: createRepo('node', RELEASES).sshUrl })
  const key = { CHAINBAKE_SSH_KEY: readFileSync(lab.ssh.key, 'utf8').trim() }
  const hosts = { CHAINBAKE_SSH_KNOWN_HOSTS: readFileSync(lab.ssh.knownHosts, 'utf8') }
  expect((await plan(cwd, ['--no-pin'], { ...key, ...hosts })).plan.images).toHaveLength(1)
  expect((await plan(cwd, ['--no-pin'], key)).stderr).toContain('CHAINBAKE_SSH_KNOWN_HOSTS')
  expect((await plan(cwd, ['--no-pin'], hosts)).stderr).toMatch(/Permission denied.*CHAINBAKE_SSH_KEY/)
})
