// The boot and contract checks on a real node. The dynamic build links the real libwasmvm, the static one a stand-in.
import { expect, test } from '@jest/globals'
import { listTags } from '../../lab/index.js'
import { AMD64, checksOf, header, project } from '../project.js'

const RECIPE = `${header('https://github.com/samples/samplechain', 'sampled')}
[flavours.default]
binary_type = "dynamic"
running_env = "bookworm"
[build.linker.variables]
"github.com/cosmos/cosmos-sdk/types.DefaultBondDenom" = "utide"
`
const BOTH_LINKS = [...AMD64, '--flavour', 'binary_type=dynamic,static']
const RAN = { status: 'passed', detail: 'stored and ran a contract, and kept running after its trap' }

const sample = (more = '') => project(RECIPE + more, { id: 'samplechain' })

test('by default, a chain with a denom of its own boots, and only the real library survives a contract', async () => {
  const { build, repository } = sample()
  const { code, images } = await build(BOTH_LINKS)
  const [real, standIn] = images
  expect(checksOf(real)).toMatchObject({ 'produces blocks': { status: 'passed' }, 'runs a contract': RAN })
  expect(checksOf(standIn)).toMatchObject({
    'libwasmvm version': { status: 'passed' },
    'produces blocks': { status: 'passed' },
  })
  expect(standIn.failure.message).toMatch(/"runs a contract" failed: .*crashed when asked to store.*SIGABRT/)
  expect(code).toBe(6)
  expect(await listTags(repository)).toEqual(['latest', 'v1.2.0'])
})

test('where the usual genesis cannot work, nothing is called passed, and a bad library still fails', async () => {
  // The node reads this as a flag of gentx, and then refuses the only validator.
  const { images } = await sample('[image.env]\nSAMPLED_COMMISSION_RATE = "2"\n').build(BOTH_LINKS)
  const [real, standIn] = images
  expect(real.status).toBe('published')
  expect(checksOf(real)).toMatchObject({
    'produces blocks': {
      status: 'not-run',
      detail: expect.stringMatching(/^not proven: .*panic: .*commission cannot/),
    },
    'runs a contract': { status: 'not-run', detail: expect.stringMatching(/^not proven: the node stored/) },
  })
  expect(standIn.failure.message).toMatch(/"runs a contract" failed: .*SIGABRT/)
})

test("on Debian, a recipe's own genesis runs the contract although uploads need a vote", async () => {
  const { images } = await sample(`
[checks]
contract = true
[checks.boot]
setup = '''
node() { "$BINARY" "$@" --home "$NODE_HOME"; }
node init own --chain-id own-1 2>/dev/null
sed -i s/Everybody/Nobody/ "$NODE_HOME/config/genesis.json"
sed -i s/26657/36657/ "$NODE_HOME/config/config.toml"
node keys add operator --keyring-backend test >/dev/null 2>&1
node genesis add-genesis-account operator 9000000000utide --keyring-backend test
node genesis gentx operator 5000000utide --chain-id own-1 --keyring-backend test --ip 127.0.0.1
node genesis collect-gentxs 2>/dev/null
'''
`).publish(AMD64)
  expect(checksOf(images[0])['runs a contract']).toEqual(RAN)
})
