import { spawnSync } from 'node:child_process'
import { chmodSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { imageDockerfile } from '../../../src/model/dockerfile/dockerfile.js'
import { recordModuleVersions } from '../../../src/model/dockerfile/methods/module-versions.js'
import { withObservation } from '../../../src/model/formats/spec.js'
import { folderWith } from '../folders.js'
import { resolved, SDK, WASMVM } from '../model/resolve/resolving.js'
import { observedCall } from '../model/upstream/observing.js'

const OPTIONS = { source: 'git' }

/** Runs lines in a folder that stands for /chainbake and /tmp. Its `programs` are first on PATH. */
function run(script, { files = {}, programs = {}, env = {} }) {
  const scripts = Object.entries(programs).map(([name, body]) => [name, `#!/bin/sh\n${body}\n`])
  const cwd = folderWith({ ...files, ...Object.fromEntries(scripts) })
  for (const name of Object.keys(programs)) chmodSync(join(cwd, name), 0o755)
  const local = script.replace(/\/(chainbake|tmp)\//g, './')
  return spawnSync('sh', ['-c', local], { cwd, env: { PATH: `${cwd}:${process.env.PATH}`, ...env }, encoding: 'utf8' })
}

test.each(['bookworm', 'distroless', 'scratch'])('%s shares all steps up to the compile with Alpine', async (base) => {
  const stepsOn = async (running_env) => {
    const { spec } = await resolved('', {
      requires: [`${SDK} v0.53.0`, `${WASMVM}/v2 v2.2.4`],
      flavours: { running_env },
    })
    return imageDockerfile(spec, OPTIONS).split(/^FROM .* AS base$/m)[0]
  }
  expect(await stepsOn(base)).toBe(await stepsOn('alpine3.23'))
})

test.each([0, 3])('the assemble step ends with the exit code %i of assemble.sh, whatever follows it', async (code) => {
  const { spec } = await resolved('', { flavours: { running_env: 'bookworm' } })
  const withHome = { ...spec, runtime: { ...spec.runtime, nodeHome: '/home/nonroot/.acme' } }
  const [, step] = /<<'ASSEMBLE'\n(.*)\nASSEMBLE/s.exec(imageDockerfile(withHome, OPTIONS))
  const files = { 'ca-bundle.sh': '', 'assemble.sh': `exit ${code}`, 'node-home.sh': '' }
  expect(run(step, { files }).status).toBe(code)
})

test.each([
  [{}, 'unset; file: -toolexec=./module-versions.sh'],
  [{ GOFLAGS: '-mod=mod' }, '-toolexec=./module-versions.sh -mod=mod; file:'],
])("a recipe's command sees GOFLAGS only if it was set before: %j", async (env, expected) => {
  const { spec } = await resolved('[build]\ncommand = "make install"')
  const lines = [
    ...recordModuleVersions(spec, spec.method),
    'echo "$(printenv GOFLAGS || echo unset); file: $(cat saved)"',
  ]
  const programs = { go: 'if [ "$2" = -w ]; then echo "$3" | cut -d = -f 2- >saved; else echo "$GOFLAGS"; fi' }
  const { stdout } = run(lines.join('\n'), { files: { 'module-versions.sh': '', saved: '' }, programs, env })
  expect(stdout.trim()).toBe(expected)
})

test("the recipe's -X variables are looked for in the environment of upstream's call", async () => {
  const recipe = '[build.linker.variables]\n"a.io/p.Denom" = "uacme"'
  const { spec, observation } = await observedCall({ env: ['GOWORK=off'], args: ['./cmd/acmed'] }, { recipe })
  expect(imageDockerfile(withObservation(spec, observation), OPTIONS)).toContain('(\nexport GOWORK=off\nlist_go_files ')
})

describe('before the compile', () => {
  const functions = readFileSync(new URL('../../../src/build-scripts/v2/dependencies.sh', import.meta.url), 'utf8')
  const script = `set -eu; no_vcs=; fail() { echo "$*"; exit 1; }\n${functions}\ncheck_dependencies static netgo .`
  const programs = {
    go: 'case "$1 $2" in "env CC") echo cc ;; "env CGO_LDFLAGS") echo -L/own ;; list*) cat listed ;; esac',
    cc: 'shift 7; echo "$*" >&3',
  }
  const check = (files, ldflags = '') =>
    run(`exec 3>&1; ${script}`, { files, programs, env: { ldflags, CGO_ENABLED: '1', GOMODCACHE: 'modules' } })

  test('the trial link gets libraries and their folders, and no other flag of a package', () => {
    const listed = 'link a.io/p -L /p -l one -ltwo /p/libthree.a -fplugin=./x.so -B/p -z now @more -Wl,-Bstatic\n'
    expect(check({ listed }, "-extldflags '-L /a -L/b -Wl,-L,/c -static'").stdout).toBe(
      '-static -L/own -L/a -L/b -L/c -L/p -lone -ltwo /p/libthree.a -Wl,-Bstatic\n',
    )
  })

  test('there is no trial link with a linker of the recipe', () => {
    expect(check({ listed: 'link a.io/p -lone\n' }, '-extld=musl-gcc')).toMatchObject({ status: 0, stdout: '' })
  })

  test.each([
    ['source/genesis.json', 1],
    ['modules/data.json', 0],
  ])('a Git LFS pointer in %s gives the exit code %i', (path, status) => {
    const pointer = 'version https://git-lfs.github.com/spec/v1\noid sha256:bb\n'
    expect(check({ listed: `embed ${path}\n`, [path]: pointer }).status).toBe(status)
  })
})
