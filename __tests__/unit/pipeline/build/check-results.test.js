import { expect, test } from '@jest/globals'
import { checkResultsOf } from '../../../../src/pipeline/build/check-results.js'
import { COMMIT, resolved, SDK, WASMVM } from '../../model/resolve/resolving.js'

const { spec } = await resolved('', { requires: [`${SDK} v0.53.0`, `${WASMVM}/v2 v2.2.4`] })
const SOUND = {
  'program-0': 'path /usr/bin/acmed\nexecutable yes\nmachine 62\n',
  'home.code': '0\n',
  'home.log': 'uid 10000 can write to /home/nonroot\n',
  'run.code': '0\n',
  'run.log': `commit: ${COMMIT}\nversion: v1.2.3\n`,
  'wasmvm.code': '0\n',
  'wasmvm.log': '2.2.4\n',
}

const statuses = (report, runnable = true) =>
  Object.fromEntries(checkResultsOf(spec, 'linux/amd64', runnable, report).map(({ name, status }) => [name, status]))

test('a sound report passes every check', () => {
  expect(statuses(SOUND)).toEqual({
    '/usr/bin/acmed': 'passed',
    'writable home': 'passed',
    runs: 'passed',
    'libwasmvm version': 'passed',
  })
})

test('an empty report passes none', () => {
  expect(new Set(Object.values(statuses({})))).toEqual(new Set(['failed']))
})

test('what the builder cannot run is not run, whatever the report says', () => {
  expect(Object.values(statuses(SOUND, false))).toEqual(['passed', 'not-run', 'not-run', 'not-run'])
})

test.each([
  ['without its v', `version: 1.2.3\ncommit: ${COMMIT}`, 'passed'],
  ['as JSON, with a short commit', `{"version":"v1.2.3","commit":"${COMMIT.slice(0, 7)}"}`, 'passed'],
  ['as a longer one', `version: v1.2.30\ncommit: ${COMMIT}`, 'failed'],
  ['as a pre-release', `version: v1.2.3-rc1\ncommit: ${COMMIT}`, 'failed'],
  ["only as a dependency's", `- github.com/acme/lib@v1.2.3\nversion: ""\ncommit: ${COMMIT}`, 'failed'],
  ["only as the SDK's", `cosmos_sdk_version: v1.2.3\nversion: ""\ncommit: ${COMMIT}`, 'failed'],
  ['with too little of the commit', `version: v1.2.3\ncommit: ${COMMIT.slice(0, 4)}`, 'failed'],
])('a version printed %s', (_, log, status) => {
  expect(statuses({ ...SOUND, 'run.log': log }).runs).toBe(status)
})

test.each([
  ['another version', '0', '2.2.1\n', 'failed'],
  ["the node's own complaint", '1', 'Error: libwasmversion mismatch. got: 2.2.1; expected: 2.2.4', 'failed'],
  ['no such command', '1', 'Error: unknown command "wasm" for "query"', 'not-run'],
  ['a panic at the command', '2', 'panic: unknown command "wasm"', 'not-run'],
  ['a help page', '0', 'Querying subcommands\n\nUsage:', 'not-run'],
  ['a crash', '2', 'SIGSEGV: segmentation violation\nsignal arrived during cgo execution', 'failed'],
  ['a signal', '132', 'Illegal instruction', 'failed'],
])('libwasmvm answering with %s', (_, code, log, status) => {
  expect(statuses({ ...SOUND, 'wasmvm.code': code, 'wasmvm.log': log })['libwasmvm version']).toBe(status)
})
