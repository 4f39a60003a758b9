import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { expect, test } from '@jest/globals'
import { createRepo, folderWith, gitIn } from './adapters/git/repos.js'

const SCRIPT = fileURLToPath(new URL('../../.ci/release', import.meta.url))

function project() {
  const origin = createRepo()
  const tagVersion = (version, tag = `v${version}`) => {
    origin.commit({ 'package.json': JSON.stringify({ version }) })
    origin.git('tag', '--annotate', '--message=Release', tag)
    return origin.git('rev-parse', 'HEAD')
  }
  /** As the workflow runs it: in a new clone, at the tag. */
  const release = (command, tag) => {
    const cwd = folderWith()
    gitIn(cwd, 'clone', `--branch=${tag}`, origin.url, '.')
    return spawnSync(SCRIPT, [command, tag], { cwd, env: { PATH: process.env.PATH }, encoding: 'utf8' })
  }
  return { origin, tagVersion, release }
}

test("a tag must be on main, and be the package's version", () => {
  const { origin, tagVersion, release } = project()
  tagVersion('1.0.0')
  tagVersion('1.0.0', 'v1.1.0')
  tagVersion('1.2.0-rc1')
  origin.git('switch', '--create', 'other')
  tagVersion('1.3.0')
  expect(release('check', 'v1.0.0')).toMatchObject({ status: 0 })
  for (const [tag, cause] of [
    ['v1.1.0', 'package.json has version 1.0.0'],
    ['v1.2.0-rc1', 'is not a release tag'],
    ['v1.3.0', 'is not on main'],
  ]) {
    expect(release('check', tag)).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) })
  }
})

test('the major tag follows the highest release of its major version, and never moves back', () => {
  const { origin, tagVersion, release } = project()
  const commits = {}
  const majorAfter = (version) => {
    commits[tagVersion(version)] = version
    expect(release('move', `v${version}`)).toMatchObject({ status: 0 })
    return commits[origin.git('rev-parse', 'refs/tags/v1')]
  }
  tagVersion('1.11.0-rc1')
  expect(['1.9.0', '1.10.0', '1.9.1', '10.0.0', '1.10.1'].map(majorAfter)).toEqual([
    '1.9.0',
    '1.10.0',
    '1.10.0',
    '1.10.0',
    '1.10.1',
  ])
  expect(commits[origin.git('rev-parse', 'refs/tags/v10')]).toBe('10.0.0')
})
