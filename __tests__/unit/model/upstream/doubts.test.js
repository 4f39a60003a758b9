import { expect, test } from '@jest/globals'
import { goMod } from '../resolve/resolving.js'
import { NODE, observed, recorded } from './observing.js'

const MAIN = './cmd/acmed'
const call = (output, tag) => ['-o', `build/${output}`, `-tags=${tag}`, MAIN]
const checkOf = async (run, options) => (await observed(recorded([run]), options)).check

test('one call for each network is a warning, unless the name or the recipe decides', async () => {
  const calls = [call('acmed-test', 'testnet'), call('acmed-main', 'mainnet')]
  expect(await checkOf({ calls })).toMatchObject({
    status: 'warning',
    detail: expect.stringContaining('only some have the tag testnet, the tag mainnet'),
  })
  expect((await checkOf({ calls: [calls[0], call('acmed', 'mainnet')] })).status).toBe('passed')
  const recipe = '[build]\ntags = ["mainnet"]\n[build.upstream]\nwithout_tags = ["testnet"]'
  expect((await checkOf({ calls }, { recipe })).detail).not.toContain('several builds')
})

test('so is one goreleaser build for each network', async () => {
  const text = `builds: [{ main: ${MAIN}, tags: [testnet] }, { main: ${MAIN} }]`
  const { check } = await observed({}, { files: { '.goreleaser.yml': text, Makefile: undefined } })
  expect(check).toMatchObject({ status: 'warning', detail: expect.stringContaining('only some have the tag testnet') })
})

test.each([
  ['run', 'warning'],
  ['get', 'warning'],
  ['mod verify', 'passed'],
])('"go %s", which was not run, gives %s', async (command, status) => {
  expect((await checkOf({ calls: [[MAIN]], skipped: `${command}\n` })).status).toBe(status)
})

test.each([
  ['/workspace', 'not-run'],
  ['/workspace/node', 'passed'],
])('./... in %s gives %s for a module in node/', async (directory, status) => {
  const options = { recipe: '[build]\ndirectory = "node"', files: { 'node/go.mod': goMod(NODE) } }
  expect((await checkOf({ calls: [{ directory, args: ['./...'] }] }, options)).status).toBe(status)
})
