import { expect, test } from '@jest/globals'
import { saveFor } from '../../../../src/adapters/cache/survey.js'

test.each([
  ['an empty mount', { allBytes: 0, usedBytes: 0, newBytes: 0 }, undefined],
  ['a step that BuildKit took from its cache', { usedBytes: 0, newBytes: 0 }, undefined],
  ['a patch', { newBytes: 10 }, undefined],
  ['a new dependency', { usedBytes: 700, newBytes: 300 }, 'addition'],
  ['a new SDK', { usedBytes: 550, newBytes: 450 }, 'complete'],
  ['many layers', { newBytes: 20, additions: 20 }, 'complete'],
])('the save after %s', (_, survey, expected) => {
  expect(saveFor({ allBytes: 1000, usedBytes: 990, additions: 0, ...survey })).toBe(expected)
})
