import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from '@jest/globals'
import { outputOf } from '../../lab/client/commands.js'
import { repoRoot, runImage, scratchDir, uniquePrefix } from '../../lab/index.js'

const RECIPE = '[header]\nrepo = "https://github.com/samples/minichain"\nbinary_name = "minid"\n'

// Offline and with an empty cache, an install that wanted any other package would fail.
const npm = (args, cwd) =>
  outputOf('npm', [...args, '--offline', '--no-audit', '--no-fund', `--cache=${scratchDir('npm')}`], { cwd })

async function tarball() {
  const folder = scratchDir('pack')
  const [{ filename }] = JSON.parse(await npm(['pack', '--json', `--pack-destination=${folder}`], repoRoot))
  return join(folder, filename)
}

/** The whole working tree as a repository, since its `dist` may be newer than its last commit. */
async function gitUrl() {
  const folder = scratchDir('repository')
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid']
  await outputOf('git', ['init', '--bare'], { cwd: folder })
  for (const args of [
    ['add', '--all'],
    ['commit', '-m', 'Release'],
  ]) {
    await outputOf('git', [...identity, `--git-dir=${folder}`, '--work-tree=.', ...args], { cwd: repoRoot })
  }
  return `git+file://${folder}`
}

describe.each([
  ['npm pack', tarball],
  ['a git URL', gitUrl],
])('installed from %s', (_, source) => {
  const cwd = scratchDir('project')
  const prefix = scratchDir('prefix')
  const installed = (...args) => outputOf(join(prefix, 'bin/chainbake'), args, { cwd })

  beforeAll(async () => {
    await npm(['install', '--global', `--prefix=${prefix}`, await source()], cwd)
    await outputOf('git', ['init'], { cwd })
  })

  test('it has the shipped recipes and the schemas, and no node_modules', async () => {
    expect(await installed('list')).toContain('cosmos-gaiad')
    const root = join(prefix, 'lib/node_modules/chainbake')
    expect(readdirSync(join(root, 'docs/schemas'))).toEqual(['config.json', 'recipe.json'])
    expect(existsSync(join(root, 'node_modules'))).toBe(false)
  })

  test('it ends quietly when its reader has gone', async () => {
    const script = '{ "$0" list 2>&3; echo "exit $?" >&3; } 3>out | true; cat out'
    expect(await outputOf('sh', ['-c', script, join(prefix, 'bin/chainbake')], { cwd })).toMatch(/^exit 0\n?$/)
  })

  test('it builds an image', async () => {
    const registry = uniquePrefix()
    mkdirSync(join(cwd, 'recipes'))
    writeFileSync(join(cwd, 'recipes/minichain.toml'), RECIPE)
    writeFileSync(join(cwd, 'chainbake.toml'), '[attestations]\nsbom = false\n[cache]\nbackend = "none"\n')
    await installed('build', '--registry', registry, '--platform', 'linux/amd64')
    expect((await runImage(`${registry}/minichain:latest`, 'linux/amd64', ['version'])).stdout).toBe('v2.1.0\n')
  })

  test('init writes the workflows, and a copy of the Action without the CLI', async () => {
    await installed('init')
    const copy = join(cwd, '.github/actions/chainbake')
    const [, main] = /^\s+main: (\S+)/m.exec(readFileSync(join(copy, 'action.yml'), 'utf8'))
    expect(existsSync(join(copy, main))).toBe(true)
    expect(readdirSync(join(copy, 'dist'))).toEqual(['action', 'build-scripts'])
    expect(readFileSync(join(cwd, '.github/workflows/chainbake.yml'), 'utf8')).toContain('./.github/actions/chainbake')
    await installed('init', '--check')
  })
})
