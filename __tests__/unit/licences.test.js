import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { expect, test } from '@jest/globals'
import { licenceNotices } from '../../.ci/licences.js'
import { folderWith } from './folders.js'

const root = fileURLToPath(new URL('../../', import.meta.url))

/** In a process of its own, because ncc does not load in Jest. */
const PRINT_NOTICES = `
import ncc from '@vercel/ncc'
import { licenceNotices } from './.ci/licences.js'
const { stats } = await ncc(process.argv[1], { cache: false, esm: true, quiet: true })
process.stdout.write(licenceNotices(stats))`

function packageFiles(folder, code, notices = {}) {
  const name = folder.split('node_modules/').at(-1)
  const files = { 'package.json': JSON.stringify({ name, license: 'MIT' }), 'index.js': code, ...notices }
  return Object.fromEntries(Object.entries(files).map(([path, text]) => [`node_modules/${folder}/${path}`, text]))
}

test('every package that ncc bundles has its notices, and no other package', async () => {
  const folder = folderWith({
    'index.mjs': "import { a } from '@acme/joined'; import b from 'common'; console.log(a, b, await import('lazy'))",
    ...packageFiles('@acme/joined', 'export const a = Date.now()', { 'LICENSE.md': 'One\r\nline\n', NOTICE: 'Two' }),
    ...packageFiles('common', "module.exports = require('nested')", { licence: 'Three' }),
    ...packageFiles('common/node_modules/nested', 'module.exports = 1', { COPYING: 'Four' }),
    ...packageFiles('lazy', 'export default 1'),
    ...packageFiles('unused', '', { LICENSE: 'Five' }),
  })
  const args = ['--input-type=module', '--eval', PRINT_NOTICES, join(folder, 'index.mjs')]
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: root })
  expect(stdout.split('\n\n\n')).toEqual([
    '@acme/joined\nMIT\nOne\nline\nTwo',
    'common\nMIT\nThree',
    'lazy\nMIT',
    'nested\nMIT\nFour\n',
  ])
}, 120_000)

test('a bundle of only our own code has none', () => {
  expect(licenceNotices({ compilation: { modules: [{ resource: '/project/src/index.ts' }, {}] } })).toBe('')
})
