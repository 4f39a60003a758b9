import { execFileSync } from 'node:child_process'
import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { runStep, withArguments } from '../../../../src/model/dockerfile/instructions.js'
import { pattern, scriptSource, word } from '../../../../src/model/dockerfile/shell.js'

const PIECES = ["'", '"', '`', '$(echo run)', '${HOME}', '\\', '\n', ' ', '*', ';', '-', '#', 'é', 'a']
const hostile = fc.array(fc.constantFrom(...PIECES), { maxLength: 8 }).map((pieces) => pieces.join(''))
const holds = (property) => fc.assert(fc.property(hostile, property), { seed: 1, numRuns: 40 })
const shell = (script, value) => execFileSync('sh', ['-c', script], { env: { cb_v: value }, encoding: 'utf8' })
const hole = { variable: 'v' }

test('a word reaches a real shell as the same text', () => {
  holds((text) => shell(`printf %s ${word([text, hole, text])}`, text) === text.repeat(3))
})

test.each([
  ['bare', ['printf %s <', hole, '>'].map((part) => (part === hole ? part : part.replace(/[<>]/, '\\$&')))],
  ['in double quotes', ['printf %s "<', hole, '>"']],
  ['in single quotes', ["printf %s '<", hole, ">'"]],
  ['after a comment with an apostrophe', ['# it\'s fine\nprintf %s "<', hole, '>"']],
  ['after an escaped quote', [': \\"; printf %s "<"', hole, '">"']],
])("a hole %s in a recipe's script stays text", (_, script) => {
  holds((text) => shell(scriptSource(script), text) === `<${text}>`)
})

test('a pattern keeps only its wildcards', () => {
  expect(pattern('/a b/*/$x?')).toBe("'/a b/'*'/$x'?")
})

test('no line of a script can end its step', () => {
  expect(runStep('STEP', ['STEP', 'STEP_'])).toBe("RUN <<'STEP__'\nSTEP\nSTEP_\nSTEP__")
})

test('only real references become build arguments', () => {
  const line = 'LABEL a="\\${text} \\\\${cb_v}"'
  expect(withArguments([line])).toEqual(['ARG cb_v', line])
})
