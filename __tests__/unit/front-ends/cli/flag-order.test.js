import { expect, test } from '@jest/globals'
import { withCommandFirst } from '../../../../src/front-ends/cli/flag-order.js'
import { createProgram } from '../../../../src/front-ends/cli/program.js'

const program = createProgram({})
const reordered = (line) => withCommandFirst(program, line.split(' ')).join(' ')

test.each([
  ['--config a.toml validate gaia', 'validate --config a.toml gaia'],
  ['--flavor=a=b --no-pin --verbose plan --flavor c=d', 'plan --flavor=a=b --no-pin --verbose --flavor c=d'],
  ['--ref build plan gaia', 'plan --ref build gaia'],
  ['--ref plan --force build -- list', 'build --ref plan --force -- list'],
])('%s is read as %s', (line, expected) => {
  expect(reordered(line)).toBe(expected)
})

test.each(['plan --ref build', 'help plan', '--version build', '--help build', '--ref v1 list', '--config plan'])(
  '%s is not changed',
  (line) => expect(reordered(line)).toBe(line),
)
