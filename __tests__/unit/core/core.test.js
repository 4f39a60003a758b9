import { expect, test } from '@jest/globals'
import { exitCodeFor } from '../../../src/core/errors.js'
import { parsePlatform } from '../../../src/core/platform.js'
import { printable } from '../../../src/core/printable.js'
import { run } from '../../../src/core/process.js'
import { protect } from '../../../src/core/secrets.js'
import { terminalLog } from '../../../src/front-ends/cli/terminal.js'
import { testContext } from '../context.js'

test.each([
  ['x86_64', 'linux/amd64'],
  [' Linux/AArch64 ', 'linux/arm64'],
  ['linux/arm64/v8', 'linux/arm64'],
  ['armhf', 'linux/arm/v7'],
  ['windows/amd64', undefined],
  ['constructor', undefined],
])('the platform %j is %s', (text, platform) => expect(parsePlatform(text)).toBe(platform))

test('foreign text loses its secrets, escape sequences and workflow commands', () => {
  protect('hunter2/canary')
  expect(printable('\x1b[31ma \x00hunter2%2Fcanary\r  ::error::b ##[group]c')).toBe('a ***\n  : :error::b ## [group]c')
})

test('the exit code of several failures is the highest', () => {
  expect([exitCodeFor([]), exitCodeFor([{ kind: 'build' }, { kind: 'recipe' }])]).toEqual([0, 6])
})

test('a program is stopped at its limits, and by cancelling', async () => {
  const context = testContext()
  expect(await run(context, 'sleep', ['60'], { timeoutMs: 20 })).toMatchObject({ code: 1, exceeded: 'time' })
  expect(await run(context, 'yes', [], { maxStdoutBytes: 10 })).toMatchObject({ code: 1, exceeded: 'size' })
  await expect(run(context, 'no-such-program', [])).rejects.toMatchObject({ kind: 'machine' })

  const controller = new AbortController()
  const running = run(testContext({ signal: controller.signal }), 'sleep', ['60'])
  controller.abort(new Error('cancelled'))
  await expect(running).rejects.toThrow('cancelled')
})

test.each([
  ['a pipe', { isTTY: false }, {}, 'one\nwarning: two\n'],
  ['a terminal', { isTTY: true }, {}, '\r\x1b[2K\x1b[2mone\x1b[22m\r\x1b[2K\x1b[33mwarning:\x1b[39m two\n'],
  ['a terminal with NO_COLOR', { isTTY: true }, { NO_COLOR: '1' }, '\r\x1b[2Kone\r\x1b[2Kwarning: two\n'],
])('the log suits %s', (_, stream, env, expected) => {
  const written = []
  const log = terminalLog({ ...stream, write: (text) => written.push(text) }, env, () => false)
  log.progress('one')
  log.debug('hidden')
  log.warn('two')
  expect(written.join('')).toBe(expected)
})
