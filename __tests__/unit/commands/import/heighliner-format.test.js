import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from '@jest/globals'
import { importChains } from '../../../../src/commands/import/import.js'
import { parseRecipe } from '../../../../src/model/recipe/load.js'
import { inventedHeighliner } from '../../../other-formats/index.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'

const EXPECTED = {
  tide: {
    header: { repo: 'https://github.com/Tide-Labs/monorepo', binary_name: 'tided' },
    build: { directory: 'chain', command: 'make install-node', env: { NETWORK: 'ocean', BUILD_TAGS: 'muslc waves' } },
  },
  reef: {
    header: { repo: 'https://git.example.com/reef/node' },
    builder: { image: 'alpine:3.17' },
    build: { platforms: ['linux/arm64'], command: expect.stringContaining('"$LDFLAGS -X "main.Coral=$VERSION""') },
    binaries: [{ path: '/go/src/git.example.com/reef/node/out/reefd', dest: '/bin/reefd' }],
  },
  glacier: {
    flavours: { default: { binary_type: 'dynamic', running_env: 'bookworm' } },
    pre_build: [{ command: expect.stringContaining('genesis.tmpl') }],
    binaries: [{ name: 'glacier' }, { name: 'icevm' }],
  },
  kelp: {
    header: { type: 'rust', binary_name: 'kelpd' },
    binaries: [
      { path: '/build/kelp-signer/target/{{HOST_ARCH}}-unknown-linux-gnu/release/kelpd' },
      { path: '/opt/*-{{HOST_ARCH}}/kelpctl' },
    ],
    copy: { '/usr/lib/{{HOST_ARCH}}-linux-gnu/libsodium.so.23': { type: 'dyn-library' } },
  },
  delta: { rust: { go: true }, copy: { '/usr/lib/libsilt.so': { dest: '/usr/lib/', type: 'dyn-library' } } },
  lagoon: {
    header: { type: 'custom', repo: 'https://github.com/lagoon/binaries' },
    build: { platforms: ['linux/amd64'] },
  },
}

const cwd = folderWith({})
let result

beforeAll(async () => {
  result = await importChains(testContext({ cwd }), [inventedHeighliner.folder], { folder: cwd, force: false })
})

test('every entry in a folder of chain files is converted', () => {
  expect(result.failed).toEqual([])
  expect(result.converted.map(({ name }) => name)).toEqual(Object.keys(EXPECTED))
})

test.each(Object.entries(EXPECTED))('the recipe of %s keeps what its entry says', (name, expected) => {
  const path = join(cwd, `${name}.toml`)
  expect(parseRecipe(readFileSync(path, 'utf8'), path).file).toMatchObject(expected)
})
