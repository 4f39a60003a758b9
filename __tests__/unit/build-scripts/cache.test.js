import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { filesBelow } from '../../../src/core/files.js'
import { buildScript } from '../../../src/core/package.js'
import { folderWith } from '../folders.js'

const YEAR = 365 * 86400
const script = (name) => buildScript(['cache'], name)

/** Runs shell lines with a folder in place of the container's root. */
function inRoot(root, ...lines) {
  mkdirSync(join(root, 'tmp'), { recursive: true })
  const text = lines.join('\n').replace('. /cache-scripts/entries.sh', () => script('entries.sh'))
  const local = text.replace(/(?<![\w/])\/(tmp|packed|go\/pkg|mount|source)\b/g, (path) => root + path)
  const { status, stdout, stderr } = spawnSync('sh', ['-ec', local], { encoding: 'utf8' })
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
  return stdout
}

async function packed(root, save, keep) {
  inRoot(root, `source_root=/source save=${save}`, script('pack.sh'), `pack out /mount ${keep}`)
  return (await filesBelow(join(root, 'packed/out'))).sort()
}

function date(root, seconds, ...names) {
  for (const name of names) utimesSync(join(root, 'mount', name), seconds, seconds)
}
const markCarried = (root, ...names) => date(root, Date.now() / 1000 + YEAR, ...names)
const inMount = (files) => Object.fromEntries(Object.entries(files).map(([name, text]) => [`mount/${name}`, text]))

describe('compiled packages', () => {
  function afterBuild() {
    const entry = (name, size) => ({
      [`00/${name}-a`]: `v1 ${name} ${name} ${size} 0\n`,
      [`11/${name}-d`]: 'x'.repeat(size),
    })
    const root = folderWith(
      inMount({ ...entry('unused', 100), ...entry('used', 20), ...entry('new', 3), additions: '4\n' }),
    )
    markCarried(root, '11/unused-d', '11/used-d')
    date(root, 1e9, '00/unused-a')
    return root
  }
  const actionsIn = (root) => inRoot(root, 'tar -tf /packed/out/actions.tar | sort').trim().split('\n')

  test('the survey tells new, used and unused apart', () => {
    const survey = JSON.parse(inRoot(afterBuild(), script('entries.sh'), 'survey /mount'))
    expect(survey).toEqual({ allBytes: 123, usedBytes: 23, newBytes: 3, additions: 4 })
  })

  test('a complete save keeps what the build used', async () => {
    const root = afterBuild()
    expect(await packed(root, 'complete', 'go_entries')).toEqual(['11/new-d', '11/used-d', 'actions.tar'])
    expect(actionsIn(root)).toEqual(['./00/new-a', './00/used-a'])
  })

  test('an addition has only the new outputs, and the next build finds all of it carried and unused', async () => {
    const root = afterBuild()
    expect(await packed(root, 'addition', 'go_entries')).toEqual(['11/new-d', 'actions.tar', 'additions'])
    expect(actionsIn(root)).toHaveLength(3)
    const next = inRoot(root, 'cd /packed/out; tar -xf actions.tar', script('entries.sh'), 'survey .')
    expect(JSON.parse(next)).toEqual({ allBytes: 3, usedBytes: 0, newBytes: 0, additions: 5 })
  })
})

describe('trimmed modules', () => {
  const DOWNLOAD = 'cache/download/a.io/!plain/@v/v1.0.0'
  const KEPT = {
    'a.io/!plain@v1.0.0/used/a.go': 'package used\nconst grade = "C"\n',
    'a.io/!plain@v1.0.0/used/b_windows.go': '',
    'a.io/embeds@v1.0.0/web/web.go': '//go:embed files\n',
    'a.io/embeds@v1.0.0/web/files/with space.json': '',
    'a.io/embeds@v1.0.0/web/files/embedded_test.go': '',
    'a.io/cgo@v1.0.0/api/api.go': '// #include "../c/lib.h"\nimport "C"\n',
    'a.io/cgo@v1.0.0/c/lib.h': '',
    'a.io/cgo@v1.0.0/lib/libx.so': '',
    'a.io/grouped@v1.0.0/a.go': 'import (\n\t"C" // cgo\n)\n',
    'a.io/grouped@v1.0.0/c/lib.c': '',
    'a.io/assembly@v1.0.0/a/a.s': '#include "../shared/macros.h"\n',
    'a.io/assembly@v1.0.0/shared/macros.h': '',
    [`${DOWNLOAD}.mod`]: '',
    [`${DOWNLOAD}.info`]: '',
    [`${DOWNLOAD}.ziphash`]: '',
  }
  const LEFT_OUT = {
    'a.io/!plain@v1.0.0/used/a_test.go': '',
    'a.io/!plain@v1.0.0/used/testdata/big.json': '',
    'a.io/!plain@v1.0.0/other/other.go': '',
    'a.io/embeds@v1.0.0/LICENSE': '',
    'a.io/cgo@v1.0.0/lib/libx.dylib': '',
    'a.io/cgo@v1.0.0/testdata/case.bin': '',
    'a.io/cgo@v1.0.0/other/other.go': '',
    [`${DOWNLOAD}.zip`]: '',
  }
  const IMPORTED = [
    'a.io/Plain a.io/!plain@v1.0.0/used',
    'a.io/embeds a.io/embeds@v1.0.0/web',
    'a.io/cgo a.io/cgo@v1.0.0/api',
    'a.io/grouped a.io/grouped@v1.0.0',
    'a.io/assembly a.io/assembly@v1.0.0/a',
  ]
  const afterBuild = (more) =>
    folderWith({
      ...inMount({ ...KEPT, ...LEFT_OUT, 'cache/imported': `${IMPORTED.join('\n')}\n` }),
      'source/go.sum': 'a.io/Plain v1.0.0 h1:x\na.io/Plain v1.0.0/go.mod h1:x\na.io/absent v1.0.0 h1:x\n',
      ...more,
    })

  test('hold all that the imported packages could read, and no more', async () => {
    const files = await packed(afterBuild(), 'complete', 'go_trimmed_modules')
    expect(files).toEqual([...Object.keys(KEPT), 'cache/packed', 'cache/trimmed'].sort())
  })

  test('an addition has only new files, and still lists the modules of earlier layers', async () => {
    const root = afterBuild({ 'mount/cache/packed': 'a.io/old a.io/old@v0.1.0\n' })
    const isNew = (name) => name.startsWith('a.io/cgo@')
    markCarried(root, ...Object.keys(KEPT).filter((name) => !isNew(name)))
    const files = await packed(root, 'addition', 'go_trimmed_modules')
    expect(files).toEqual([...Object.keys(KEPT).filter(isNew), 'cache/packed', 'cache/trimmed'].sort())
    const trimmed = readFileSync(join(root, 'packed/out/cache/trimmed'), 'utf8').split('\n')
    expect(trimmed).toEqual(expect.arrayContaining(['a.io/old a.io/old@v0.1.0', 'a.io/Plain a.io/!plain@v1.0.0']))
  })

  test('other builds get the archives', async () => {
    const files = await packed(afterBuild(), 'complete', 'go_module_archives')
    expect(files).toEqual(['info', 'mod', 'zip', 'ziphash'].map((extension) => `${DOWNLOAD}.${extension}`))
  })

  // The listing fails as `problem` says for as long as the fork is trimmed.
  test.each([
    ['a package that Go cannot load drops its module', 'echo unloaded a.io/sdk/x/new', {}, ['other']],
    ['a failure that names no module drops all', 'echo unloaded b.io/unknown', {}, []],
    ['so does a failure of the listing', 'return 1', {}, []],
    ['nothing is dropped without a cause', 'true', {}, ['fork', 'other']],
    ['all are dropped where Go may change go.mod', 'true', { flags: '-mod=mod' }, []],
    ['also by a flag', 'true', { args: '-mod mod' }, []],
    ['as Go before 1.16 always may', 'true', { version: '' }, []],
  ])('%s', (_, problem, { flags = '', args = '', version = 'go1.26.0' }, left) => {
    const root = folderWith({
      'go/pkg/mod/cache/trimmed': 'a.io/sdk fork@v1\na.io/sd other@v1\n',
      'go/pkg/mod/fork@v1/a.go': '',
      'go/pkg/mod/other@v1/a.go': '',
    })
    inRoot(
      root,
      `go() { if [ $2 = GOFLAGS ]; then echo '${flags}'; else echo '${version}'; fi; }`,
      `list() { if [ -d /go/pkg/mod/fork@v1 ]; then ${problem}; fi; echo package a.io/sdk /go/pkg/mod/fork@v1/x; } >/tmp/dependencies`,
      script('modules.sh'),
      `$around_listing list ${args}`,
    )
    expect(['fork', 'other'].filter((name) => existsSync(join(root, `go/pkg/mod/${name}@v1`)))).toEqual(left)
    expect(readFileSync(join(root, 'go/pkg/mod/cache/imported'), 'utf8')).toBe('a.io/sdk fork@v1/x\n')
  })
})
