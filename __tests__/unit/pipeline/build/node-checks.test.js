import { describe, expect, test } from '@jest/globals'
import { checkResultsOf } from '../../../../src/pipeline/build/check-results.js'
import { resolved, SDK, WASMVM } from '../../model/resolve/resolving.js'

const NODE = [`${SDK} v0.53.0`, `${WASMVM}/v2 v2.2.4`]
const STACK = `\n\ngoroutine 1 [running]:\n${'main.frame()\n\t/src/main.go:1\n'.repeat(40)}`
const ABORT = `INF committed state\nSIGABRT: abort\nsignal arrived during cgo execution${STACK}`

async function resultOf(name, report, { recipe = '', requires = NODE, runnable = true, flavours } = {}) {
  const { spec } = await resolved(recipe, { requires, flavours })
  return checkResultsOf(spec, 'linux/amd64', runnable, report).find((result) => result.name === name)
}

describe('produces blocks', () => {
  const boot = (report, options) => resultOf('produces blocks', report, options)
  const stopped = (log, code = '2') => ({
    'boot.code': '1',
    'boot.step': 'blocks',
    'boot.node-log': log,
    'boot.node-code': code,
  })
  const STRICT = { recipe: '[checks]\nboot = true' }

  test.each([
    [
      'a genesis command that fails',
      { 'boot.code': '1', 'boot.step': 'genesis', 'boot.log': 'Error: unknown command "gentx"\nUsage:\n  acmed' },
      'could not make a genesis file: Error: unknown command "gentx"',
    ],
    ['a panic', stopped(`INF starting\npanic: validator set is empty${STACK}`), 'panic: validator set is empty'],
    ['a long panic', stopped(`panic: in ${'x'.repeat(5000)}: too few coins${STACK}`), 'too few coins'],
    [
      "a nil pointer in Go's own code",
      stopped(`panic: runtime error: nil pointer\n[signal SIGSEGV: segmentation violation]${STACK}`),
      'nil pointer',
    ],
    [
      'a panic in a block',
      stopped('\u001b[31mERR\u001b[0m CONSENSUS FAILURE!!! err="no oracle"\nINF stopping', ''),
      'ERR CONSENSUS FAILURE!!! err="no oracle"',
    ],
    ['no blocks in time', { ...stopped('INF waiting', ''), 'boot.code': '137', 'boot.seconds': '600' }, 'after 600 s'],
  ])('%s is not proven by default, fails if required, and shows its cause', async (_, report, cause) => {
    const [lenient, strict] = [await boot(report), await boot(report, STRICT)]
    expect([lenient.status, strict.status]).toEqual(['not-run', 'failed'])
    expect(lenient.detail).toMatch(/^not proven: [^\n]*$/)
    expect(lenient.detail).toContain(cause)
    expect(strict.detail.split('\n')[0]).toContain(cause)
  })

  test.each([
    ['an abort in C', stopped(ABORT)],
    ['a signal with no message', stopped('', '132')],
    ['a signal while the genesis is made', { 'boot.code': '139', 'boot.step': 'genesis' }],
    ['another libwasmvm', stopped('Error: libwasmversion mismatch. got: 2.2.1; expected: 2.2.4', '1')],
  ])('%s fails by default', async (_, report) => {
    expect((await boot(report)).status).toBe('failed')
  })

  test('a pebbledb image that cannot open Pebble fails by default', async () => {
    const report = stopped('Error: unknown db_backend pebbledb, expected one of goleveldb', '1')
    const options = { requires: [`${SDK} v0.53.0`], flavours: { db_backend: 'pebbledb' } }
    expect((await boot(report, options)).status).toBe('failed')
  })

  test('a program that is not a node is left out only if go.mod has no SDK', async () => {
    const report = { 'boot.code': '1', 'boot.step': 'absent' }
    expect((await boot(report)).status).toBe('not-run')
    expect(await boot(report, { requires: [] })).toBeUndefined()
    expect(await boot({}, { requires: [], runnable: false })).toBeUndefined()
    expect(await boot(report, { recipe: '[checks]\nboot = false' })).toBeUndefined()
  })
})

describe('runs a contract', () => {
  const contract = (report, options) => resultOf('runs a contract', report, options)
  const SOUND = {
    'contract.code': '0',
    'contract.step': 'query',
    'contract.trap': 'the transaction ended with code 5: Error calling the VM: RuntimeError: unreachable',
    'contract.log': 'the transaction ended with code 5: Error calling the VM: RuntimeError: unreachable',
    'contract.answer': '{"data":"still running"}',
  }
  const stoppedAt = (step, log = '') => ({ 'contract.code': '1', 'contract.step': step, 'contract.log': log })

  test('passes on the right answer after the trap, also where go.mod does not show wasmvm', async () => {
    expect((await contract(SOUND)).status).toBe('passed')
    expect((await contract(SOUND, { requires: [] })).status).toBe('passed')
  })

  test.each([
    ['an abort', { ...stoppedAt('store'), 'boot.node-log': ABORT }, /crashed when asked to store.*SIGABRT: abort/],
    ['death at the trap', { ...stoppedAt('trap'), 'boot.node-code': '132' }, /trap \(exit code 132\)/],
    ['an abort on a genesis file', { ...stoppedAt('import'), 'contract.node-log': ABORT }, /SIGABRT/],
    ['a node that hangs', { ...stoppedAt('store'), 'contract.stalled': '' }, /made no more blocks/],
    ['a panic in the VM', stoppedAt('store', 'code 2: Caught panic: create wasm contract failed'), /Caught panic/],
    ['a trap that succeeds', { ...SOUND, 'contract.trap': 'the transaction ended with code 0: ' }, /did not stop/],
    ['a wrong answer', { ...SOUND, 'contract.answer': '{"data":null}' }, /wrong answer/],
  ])('%s fails by default', async (_, report, detail) => {
    expect(await contract(report)).toMatchObject({ status: 'failed', detail: expect.stringMatching(detail) })
  })

  test.each([
    ['no wasm commands', stoppedAt('absent')],
    ['a refused upload', stoppedAt('store', 'code 4: can not create code: unauthorized')],
    ["a fork's own interface", stoppedAt('store', 'Error calling the VM: Error during static Wasm validation')],
    ['a panic that is not in the VM', { ...stoppedAt('store'), 'boot.node-log': `panic: no oracle${STACK}` }],
    ['storing alone', { ...stoppedAt('import'), 'contract.code': '0' }],
    ['a trap that was never reached', { ...SOUND, 'contract.log': '', 'contract.trap': 'code 11: out of gas' }],
    ['running out of time', { ...stoppedAt('store'), 'contract.code': '137' }],
  ])('%s is not proven by default, and fails if required', async (_, report) => {
    expect(await contract(report)).toMatchObject({ status: 'not-run', detail: expect.stringMatching(/^not proven: /) })
    expect((await contract(report, { recipe: '[checks]\nboot = true' })).status).toBe('not-run')
    expect((await contract(report, { recipe: '[checks]\ncontract = true' })).status).toBe('failed')
  })

  test.each(['contract = false', 'boot = false'])('with %s, only a node with wasmvm reports it', async (line) => {
    const recipe = `[checks]\n${line}`
    expect(await contract(SOUND, { recipe })).toMatchObject({ status: 'not-run', detail: 'the recipe turns it off' })
    expect(await contract(SOUND, { recipe, requires: [`${SDK} v0.53.0`] })).toBeUndefined()
  })

  test('cannot be required without a node', async () => {
    await expect(resolved('[checks]\nboot = false\ncontract = true')).rejects.toThrow(/checks\.contract.*running node/s)
  })
})
