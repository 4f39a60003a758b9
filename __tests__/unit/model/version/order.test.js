import { describe, expect, test } from '@jest/globals'
import fc from 'fast-check'
import semver from 'semver'
import { imageTagOf } from '../../../../src/model/version/image-tag.js'
import { compareVersions } from '../../../../src/model/version/order.js'
import { inRange, isValidRange } from '../../../../src/model/version/range.js'

const SEEDED = { seed: 20261218, numRuns: 1000 }
const small = fc.nat(12)
const spelling = fc
  .tuple(
    fc.constantFrom('', 'v', 'V', 'protocol/v', 'rewards-v', 'agoric-upgrade-'),
    fc.array(fc.nat(2), { minLength: 1, maxLength: 4 }),
    fc.array(fc.constantFrom('-', '.', 'rc', 'RC', 'beta', 'patch', 'a', '+', '0', '9', '10', '01'), { maxLength: 4 }),
  )
  .map(([prefix, numbers, suffix]) => prefix + numbers.join('.') + suffix.join(''))
const anyRef = fc.oneof({ weight: 5, arbitrary: spelling }, fc.string())

describe('order', () => {
  test.each([
    ['v0.9.0', 'v0.10.0', 'v6', 'v6.0.1', 'v9.9.9', 'v11.0', 'v11.0.1'],
    ['2.0.2', 'v2.0.3', '2.0.10', 'V2.103.3', 'v2.104.0'],
    ['v0.6.5', 'v0.6.5.1', 'v0.6.5.10', 'v0.6.6'],
    [
      'v1.0.0-alpha',
      'v1.0.0-beta',
      'v1.0.0-beta.2',
      'v1.0.0-rc.1',
      'v1.0.0-rc9',
      'v1.0.0-RC10',
      'v1.0.0rc11',
      'v1.0.0',
    ],
    ['v1.0.0-develop.5', 'v1.0.0-develop.10', 'v1.0.0-alpha', 'v1.0.0-staging.1', 'v1.0.0-rc1', 'v1.0.0'],
    ['v0.1.1', 'v0.1.1-patch-rc1', 'v0.1.1-patch', 'v0.1.1-patch2', 'v0.1.2-rc0'],
    ['v1.20.4-beta.3', 'v1.20.4', 'v1.20.4-1789748350', 'v1.20.4-1789848350', 'v1.20.5'],
    ['protocol/v9.9.0', 'protocol/v9.10.0', 'protocol/v10.0.0'],
    ['rewards-v0.7.0', 'rewards-v0.10.0'],
    ['agoric-upgrade-9', 'agoric-upgrade-22-rc1', 'agoric-upgrade-22', 'agoric-upgrade-22a', 'agoric-upgrade-22b'],
    ['1234567abcde', 'main', 'v0.0.1', 'v9007199254740992.0', 'v9007199254740993.0'],
  ])('%s and its successors', (...ascending) => {
    expect(ascending.toReversed().sort(compareVersions)).toEqual(ascending)
  })

  test('is total: antisymmetric, transitive, and equal only for equal names', () => {
    fc.assert(
      fc.property(anyRef, anyRef, anyRef, (a, b, c) => {
        expect(Math.sign(compareVersions(a, b)) + Math.sign(compareVersions(b, a))).toBe(0)
        expect(compareVersions(a, b) === 0).toBe(a === b)
        const [low, , high] = [a, b, c].sort(compareVersions)
        for (const ref of [a, b, c])
          expect(compareVersions(low, ref) <= 0 && compareVersions(ref, high) <= 0).toBe(true)
      }),
      SEEDED,
    )
  })

  test('agrees with semver on the spellings that semver ranks well', () => {
    const stage = fc.option(fc.tuple(fc.constantFrom('alpha', 'beta', 'rc'), small), { nil: undefined })
    const version = fc
      .tuple(fc.nat(1), fc.constantFrom(2, 10), fc.nat(1), stage)
      .map(([x, y, z, pre]) => `v${x}.${y}.${z}${pre ? `-${pre.join('.')}` : ''}`)
    fc.assert(
      fc.property(version, version, (a, b) => Math.sign(compareVersions(a, b)) === semver.compare(a, b)),
      SEEDED,
    )
  })
})

describe('ranges', () => {
  test.each([
    ['v2.0.0-rc1', '>=2.0.0', true],
    ['v2.0.0-rc1', '<2', false],
    ['v2.0.0-rc10', '>=v2.0.0-rc9', true],
    ['v2.0.0-rc8', '>= v2.0.0-rc9, <3', false],
    ['v0.6.5.1', '>0.6.5.0 <0.6.6', true],
    ['protocol/v9.9.0', '9.x', true],
    ['agoric-upgrade-22', '20 - 22', true],
    ['main', '>=2', true],
    ['main', '<2', false],
    ['0123456789ab', '>=2', true],
    ['dev-0123456789ab-dirty', '^2', false],
  ])('%s in %s: %s', (ref, range, expected) => {
    expect(inRange(ref, range)).toBe(expected)
  })

  test.each(['', 'latest', '>=', '=>1', '1 ||', '>=1.x.2'])('%j is refused', (range) => {
    expect(isValidRange(range)).toBe(false)
  })

  test('agree with semver on plain versions', () => {
    const numbers = (minLength) => fc.array(fc.nat(2), { minLength, maxLength: 3 }).map((list) => list.join('.'))
    const comparator = fc.tuple(fc.constantFrom('', '=', '<', '<=', '>', '>=', '^', '~'), numbers(1))
    const all = fc
      .array(comparator, { minLength: 1, maxLength: 2 })
      .map((list) => list.map((c) => c.join('')).join(' '))
    const range = fc.array(all, { minLength: 1, maxLength: 2 }).map((list) => list.join(' || '))
    fc.assert(
      fc.property(
        numbers(3),
        range,
        (version, text) => inRange(`v${version}`, text) === semver.satisfies(version, text),
      ),
      SEEDED,
    )
  })
})

describe('image tags', () => {
  test('keep what is legal', () => {
    expect(['V1.103.3', 'protocol/v9.9.0', 'v1.0.0+x'].map(imageTagOf)).toEqual([
      'V1.103.3',
      'protocol-v9.9.0',
      'v1.0.0_x',
    ])
  })

  test('are legal for every ref, and keep long or foreign names apart', () => {
    const legal = (ref) => /^\w[\w.-]{0,79}$/.test(imageTagOf(ref))
    fc.assert(
      fc.property(fc.oneof(anyRef, fc.string({ unit: 'grapheme', maxLength: 200, size: 'max' })), legal),
      SEEDED,
    )
    const names = ['版本', '发布', `${'a'.repeat(200)}1`, `${'a'.repeat(200)}2`, '-v1', 'v1']
    expect(new Set(names.map(imageTagOf)).size).toBe(names.length)
  })
})
