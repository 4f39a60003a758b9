import { describe, expect, test } from '@jest/globals'
import { VERSION } from '../../../../src/core/package.js'
import { createProgram, isVerbose } from '../../../../src/front-ends/cli/program.js'
import { terminalLog } from '../../../../src/front-ends/cli/terminal.js'
import { testContext } from '../../context.js'
import { textAt } from '../../docs/pages.js'
import { folderWith } from '../../folders.js'

function cli() {
  const written = []
  const write = (text) => written.push(text)
  const program = createProgram({ context: testContext({ cwd: folderWith({}) }), print: write, exitWith() {} })
  for (const command of [program, ...program.commands]) command.configureOutput({ writeOut: write, writeErr: write })
  const run = (line) => program.parseAsync(line.split(' '), { from: 'user' })
  return { program, run, output: () => written.join('') }
}

test.each(cli().program.commands.map((command) => command.name()))('%s --help has an example of it', async (name) => {
  const { run, output } = cli()
  await expect(run(`${name} --help`)).rejects.toMatchObject({ exitCode: 0 })
  expect(output()).toMatch(new RegExp(`^Examples?:\\n.*chainbake ${name}\\b`, 'm'))
})

test("--version is the package's, and only before a command", async () => {
  expect(VERSION).toBe(JSON.parse(textAt('package.json')).version)
  await expect(cli().run('--version')).rejects.toMatchObject({ exitCode: 0, message: VERSION })
  await expect(cli().run('build gaia --version v1.0.0')).rejects.toMatchObject({ code: 'commander.unknownOption' })
})

test.each([
  ['--verbose list', true],
  ['list --verbose', true],
  ['list', false],
])('"%s" is verbose: %s', async (line, expected) => {
  const { program, run } = cli()
  await run(line)
  expect(isVerbose(program)).toBe(expected)
})

test.each([
  ['gaia --plan p', 'gaia has no effect with --plan'],
  ['--plan p --flavor a=b', '--flavor has no effect with --plan'],
  ['--plan p --no-pin', '--no-pin has no effect with --plan'],
  ['--plan p --changed-since main', '--changed-since has no effect with --plan'],
  ['--leg a', '--leg needs --plan'],
  ['--plan p --records r', '--records has no effect without --leg'],
])('build %s is refused', async (args, message) => {
  await expect(cli().run(`build ${args}`)).rejects.toMatchObject({
    kind: 'usage',
    message: expect.stringContaining(message),
  })
})

describe('the log', () => {
  function written(stream, env = {}) {
    let text = ''
    const log = terminalLog({ ...stream, write: (part) => (text += part) }, env, () => false)
    log.progress('compiling a package')
    log.warn('slow')
    log.progress('linking')
    log.debug('hidden')
    log.clearProgress()
    return text
  }
  const CLEAR = '\r\x1b[2K'
  const PLAIN = 'compiling a package\nwarning: slow\nlinking\n'

  test('is plain in a pipe and on a dumb terminal', () => {
    expect(written({})).toBe(PLAIN)
    expect(written({ isTTY: true }, { TERM: 'dumb' })).toBe(PLAIN)
  })

  test('keeps progress on one line of a terminal, and leaves none of it behind', () => {
    expect(written({ isTTY: true, columns: 10 }, { NO_COLOR: '1' })).toBe(
      `${CLEAR}compiling${CLEAR}warning: slow\n${CLEAR}linking${CLEAR}`,
    )
  })

  test('has colour in a terminal', () => {
    expect(written({ isTTY: true })).toContain('\x1b[33mwarning:\x1b[39m')
  })
})
