import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { repoRoot } from '../../lab/client/settings.js'
import { run } from '../../lab/index.js'

const cwd = join(repoRoot, 'src/build-scripts')

test('shellcheck finds nothing in the build scripts', async () => {
  const scripts = readdirSync(cwd, { recursive: true }).filter((path) => path.endsWith('.sh'))
  expect(scripts.length).toBeGreaterThan(10)
  expect(await run('shellcheck', scripts, { cwd })).toEqual({ code: 0, stdout: '', stderr: '' })
})

test('shellcheck finds nothing in the scripts of .ci', async () => {
  const result = await run('shellcheck', ['run', 'test', 'release'], { cwd: join(repoRoot, '.ci') })
  expect(result).toEqual({ code: 0, stdout: '', stderr: '' })
})

test('with the same settings it finds a word that is not quoted, and shell that only bash runs', async () => {
  const { stdout } = await run('shellcheck', ['-', '--shell=sh'], { cwd, input: 'rm $1\n[[ -f x ]]\n' })
  expect(stdout).toMatch(/SC2086.*SC3010/s)
})
