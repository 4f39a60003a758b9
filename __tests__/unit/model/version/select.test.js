import { expect, test } from '@jest/globals'
import {
  chooseReleases,
  floatingLabeller,
  releasesAmong,
  tagMatcher,
  unrecognisedRelease,
} from '../../../../src/model/version/select.js'

const releasesOf = (tags, rules) =>
  releasesAmong(tags.split(' '), { include: [], exclude: [], stable: [], prereleases: false, ...rules })
const namesOf = (releases) => releases.map(({ name }) => name).join(' ')

test.each([
  ['nested modules are left out', 'v2.0.0 osmomath/v9.0.4 x/ibc-hooks/v8.0.1 nightly', {}, 'v2.0.0'],
  ['even by a wide include', 'v2.0.0 osmomath/v9.0.4', { include: ['*'] }, 'v2.0.0'],
  ['even when they are all there is', 'osmomath/v9.0.4', {}, ''],
  ['a prefix picks one family', 'v3.0.0 protocol/v1.0.0 indexer/v2.0.0', { prefix: 'protocol/' }, 'protocol/v1.0.0'],
  ['so does a glob that spells it', 'v3.0.0 protocol/v1.0.0', { include: ['protocol/*'] }, 'protocol/v1.0.0'],
  ['one common prefix needs no rule', 'rewards-v0.7.0 rewards-v0.10.0', {}, 'rewards-v0.10.0 rewards-v0.7.0'],
  ['two are not guessed between', 'rewards-v0.7.0 indexer-v0.10.0', {}, ''],
  ['a date or a hash does not outrank them', 'v2.0.0 20240101 1234567 3', {}, '3 v2.0.0'],
  ['unless there is nothing else', '20240101 20250101', {}, '20250101 20240101'],
  ['counted upgrades follow dotted ones', 'up-7.2 up-22', { prefix: 'up-' }, 'up-22 up-7.2'],
  ['exclude wins', 'v1.0.0 v1.1.0 v2.0.0', { include: ['v1.*'], exclude: ['*.1.*'] }, 'v1.0.0'],
])('%s', (_title, tags, rules, expected) => {
  expect(namesOf(releasesOf(tags, rules))).toBe(expected)
})

test.each([
  ['v6', {}, true],
  ['V1.103.3', {}, true],
  ['v1.0.0+mainnet', {}, true],
  ['v1.0.0-rc.1', {}, false],
  ['v28.0.0-iavl-v1', {}, false],
  ['v1.20.4-1789748350', {}, false],
  ['v1.20.4-1789748350', { stable: ['v*-[0-9]*'] }, true],
  ['v1.20.4-beta.1', { stable: ['v*-[0-9]*'] }, false],
  ['osmomath/v0.0.4', {}, false],
  ['protocol/v9.9.0', { prefix: 'protocol/' }, true],
  ['v9.9.0', { prefix: 'protocol/' }, false],
  ['main', { stable: ['*'] }, false],
  [`v${'1'.repeat(255)}`, {}, false],
])('%s under %j is stable: %s', (ref, rules, expected) => {
  expect(releasesOf(ref, rules).some(({ stable }) => stable)).toBe(expected)
})

test.each([
  ['*-rc*', 'protocol/v1.0.0-rc1', true],
  ['v?.*', 'v10.0', false],
  ['v[!1]*', 'v1.0', false],
  ['v[!1]*', 'v2.0', true],
  ['v1.0+x', 'v1.0+x', true],
  ['*+*', 'v1.0', false],
  ['*+*', 'v1.0+x', true],
  ['v{1,2}.*', 'v2.0', true],
  ['v1.*', 'v100', false],
])('the glob %s matches %s: %s', (glob, tag, expected) => {
  expect(tagMatcher([glob])(tag)).toBe(expected)
})

const HISTORY = releasesOf('v1.0.0 v1.0.1 v1.1.0 v2.0.0-rc1 v2.0.0 v2.1.0-rc9 v2.1.0-rc10')

test.each([
  [{}, 'v2.0.0'],
  [{ latest: 2 }, 'v2.0.0 v1.1.0'],
  [{ prereleases: true }, 'v2.1.0-rc10 v2.0.0'],
  [{ prereleases: true, latest: 3 }, 'v2.1.0-rc10 v2.1.0-rc9 v2.0.0 v1.1.0 v1.0.1'],
  [{ since: '1.0.1' }, 'v2.0.0 v1.1.0 v1.0.1'],
  [{ since: 'v2', latest: 2 }, 'v2.0.0 v1.1.0'],
  [{ since: 'v3' }, ''],
])('%j chooses %s', (policy, expected) => {
  expect(namesOf(chooseReleases(HISTORY, { prereleases: false, ...policy }))).toBe(expected)
})

test.each([
  ['v2.0.0', ['latest', 'v2', 'v2.0']],
  ['v1.1.0', ['v1', 'v1.1']],
  ['v1.0.1', ['v1.0']],
  ['v1.0.0', []],
  ['v2.1.0-rc10', []],
  ['main', []],
])('%s floats as %j', (name, expected) => {
  expect(floatingLabeller(HISTORY, ['latest', 'major', 'minor'])(name)).toEqual(expected)
})

test.each([
  ['v1.0.0 v1.0.0-hotfix v2.0.0-rc1', 'v1.0.0-hotfix'],
  ['v1.0.0-hotfix v1.0.1', undefined],
  ['v1.0.0 v2.0.0-evm-beta.1', undefined],
])('among %s, %s may be a release', (tags, expected) => {
  expect(unrecognisedRelease(releasesOf(tags))?.name).toBe(expected)
})

test.each(['develop.5', 'devel', 'development-2', 'next.1', 'staging', 'stagenet1', 'testing', 'qa.3', 'candidate.1'])(
  'the suffix -%s marks a pre-release',
  (suffix) => {
    const releases = releasesOf(`v1.0.0 v1.0.0-${suffix} v1.1.0-${suffix}`)
    expect(namesOf(releases)).toBe(`v1.1.0-${suffix} v1.0.0 v1.0.0-${suffix}`)
    expect(unrecognisedRelease(releases)).toBeUndefined()
  },
)

test("a floating tag never takes a release's own", () => {
  expect(floatingLabeller(releasesOf('v6 v6.1.0'), ['latest', 'major', 'minor'])('v6.1.0')).toEqual(['latest', 'v6.1'])
})

test.each(['v20210601', '2021.06.01'])('%s does not outrank real versions unless declared stable', (date) => {
  const newest = (tags, rules) => chooseReleases(releasesOf(tags, rules), { prereleases: false })[0].name
  expect(newest(`v25.1.0 ${date}`)).toBe('v25.1.0')
  expect(unrecognisedRelease(releasesOf(`v25.1.0 ${date}`)).name).toBe(date)
  expect(newest(`v25.1.0 ${date}`, { stable: [date] })).toBe(date)
  expect(newest(`v1.0.0-rc1 ${date}`)).toBe(date)
})
