import { expect, test } from '@jest/globals'
import { goMod, resolved } from './resolving.js'

const CHAIN = 'github.com/acme/chain'
const COMMIT_AT = '20260102030405-0123456789ab'

async function versionsOf(module, version, source = {}) {
  const files = { 'go.mod': goMod([], { module }) }
  return (await resolved('', { files, version, source })).method.moduleVersions
}

test.each([
  [`${CHAIN}/v28`, 'v28.0.1', 'v28.0.1'],
  [CHAIN, 'v5.0.0-rc.1', 'v5.0.0-rc.1'],
  [CHAIN, '0.50.2+build', 'v0.50.2'],
  [CHAIN, 'v5.1', 'v5.1.0'],
  [CHAIN, '20260102', `v0.0.0-${COMMIT_AT}`],
  [`${CHAIN}/v3`, 'v3.1.2.4', `v3.0.0-${COMMIT_AT}`],
])('%s at the tag %s is %s', async (module, tag, expected) => {
  expect(await versionsOf(module, tag)).toEqual({ [module]: expected })
})

test('a branch is not a release, whatever its name, and a folder has no version', async () => {
  expect(await versionsOf(CHAIN, 'v2.0.0', { tag: undefined })).toEqual({ [CHAIN]: `v0.0.0-${COMMIT_AT}` })
  expect(await versionsOf(CHAIN, 'v2.0.0', { kind: 'folder', location: '/src' })).toBeUndefined()
})

test("the module above the node's gets the tag's version too, and no other module does", async () => {
  const requires = [`${CHAIN}/v2 v2.0.0`, `${CHAIN}/api v0.1.0`, 'github.com/acme v1.0.0']
  const more = `replace ${CHAIN}/v2 => ../\nreplace ${CHAIN}/api => ../api`
  const files = { 'node/go.mod': goMod(requires, { module: `${CHAIN}/node`, more }) }
  const { method } = await resolved('[build]\ndirectory = "node"\n', { files, version: 'v2.3.0' })
  expect(method.moduleVersions).toEqual({ [`${CHAIN}/node`]: 'v2.3.0', [`${CHAIN}/v2`]: 'v2.3.0' })
})
