import { expect, test } from '@jest/globals'
import { checkResultsOf } from '../../../../src/pipeline/build/check-results.js'
import { COMMIT, resolved, SDK, WASMVM } from '../../model/resolve/resolving.js'

const { spec } = await resolved('[checks]\nboot = false', { requires: [`${SDK} v0.53.0`, `${WASMVM}/v2 v2.2.4`] })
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
    'runs a contract': 'not-run',
  })
})

test('an empty report passes none', () => {
  expect(new Set(Object.values(statuses({})))).toEqual(new Set(['failed', 'not-run']))
})

test('what the builder cannot run is not run, whatever the report says', () => {
  expect(Object.values(statuses(SOUND, false))).toEqual(['passed', 'not-run', 'not-run', 'not-run', 'not-run'])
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

test.each([
  ['its release', 'Version v1.2.3-stable', '0', 'passed'],
  ['a number of its own', 'Version 0.9.0', '0', 'warning'],
  ['no version', 'Version dev', '0', 'failed'],
  ['an error', 'Error: unknown command "version"', '1', 'failed'],
])('a node that refuses --long, and whose "version" prints %s', (_, log, code, status) => {
  const refused = { 'run.code': '1', 'run.log': 'Error: unknown flag: --long' }
  expect(statuses({ ...SOUND, ...refused, 'version.code': code, 'version.log': log }).runs).toBe(status)
})

test.each([
  ['a crash', '2', 'panic: x', 'failed'],
  ["the SDK's answer with another version", '0', `server_name: acmed\nversion: v1.2.2\ncommit: ${COMMIT}`, 'failed'],
  ["the SDK's answer without the commit", '0', 'server_name: acmed\nversion: v1.2.3', 'failed'],
  ['no answer', '0', '', 'failed'],
])('plain "version" does not excuse %s from "version --long"', (_, code, log, status) => {
  const plain = { 'version.code': '0', 'version.log': 'v1.2.3' }
  expect(statuses({ ...SOUND, ...plain, 'run.code': code, 'run.log': log }).runs).toBe(status)
})

const unknown = (await resolved('')).spec
const unknownRuns = (report) => checkResultsOf(unknown, 'linux/amd64', true, report).find(({ name }) => name === 'runs')

test.each([
  ['help', '0', 'acmed signs things', 'passed'],
  ['help and an error status', '2', 'Usage of acmed:', 'passed'],
  ['an error of its own', '1', 'no config file', 'not-run'],
  ["Go's panic", '2', 'panic: x\n\ngoroutine 1 [running]:', 'failed'],
  ["Go's fatal error", '2', 'fatal error: all goroutines are asleep - deadlock!', 'failed'],
  ["Rust's panic", '101', "thread 'main' panicked at src/main.rs:1:13:\nx", 'failed'],
  ["Python's exception", '1', 'Traceback (most recent call last):\n  File "x"\nImportError: y', 'failed'],
  ['a newer glibc', '1', "acmed: /lib/libc.so.6: version `GLIBC_2.38' not found (required by acmed)", 'failed'],
  ['a newer CPU', '1', 'This program can only be run on AMD64 processors with v4 microarchitecture support.', 'failed'],
  ["musl's loader behind a script that hides the status", '0', 'Error relocating acmed: x: symbol not found', 'failed'],
  ['a signal', '139', '', 'failed'],
])('a program without the SDK that answers --help with %s', (_, code, log, status) => {
  expect(unknownRuns({ 'run.code': code, 'run.log': log }).status).toBe(status)
})

test.each([
  ['the release', '0', 'server_name: acmed\nversion: 1.2.3', 'passed'],
  ['no version', '0', 'server_name: acmed\nversion: ""', 'warning'],
  ['an error', '1', 'no config file', 'warning'],
  ['a panic', '2', 'panic: x', 'failed'],
  ['a signal', '132', '', 'failed'],
])('a program without the SDK whose listed "version" gives %s', (_, code, log, status) => {
  const version = { 'version.step': 'listed', 'version.code': code, 'version.log': log }
  expect(unknownRuns({ 'run.code': '0', ...version }).status).toBe(status)
})
