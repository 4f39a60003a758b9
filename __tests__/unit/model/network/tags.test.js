import { createHash } from 'node:crypto'
import { describe, expect, test } from '@jest/globals'
import fc from 'fast-check'
import { laterPatches, runningRelease } from '../../../../src/model/network/running-tag.js'
import { upgradeTag } from '../../../../src/model/network/upgrade-tag.js'
import { parseVersion } from '../../../../src/model/version/parse.js'
import { releasesAmong } from '../../../../src/model/version/select.js'

const REPO = 'https://github.com/tide-labs/tide'
const TAGS =
  'v4.0.0 v4.1.0 v4.1.1 v4.1.2-rc1 v4.2.0 v5.0.0 v5.0.2-rc1 v5.0.2 v5.0.20 v6.0.0-rc1 v7.0.0 api/v9.0.0'.split(' ')
const commitOf = (tag) => createHash('sha1').update(tag).digest('hex')
const binaries = (...urls) => JSON.stringify({ binaries: Object.fromEntries(urls.map((url, index) => [index, url])) })
const download = (tag) => `${REPO}/releases/download/${tag}/tided-linux-amd64?checksum=sha256:00`

function choicesOf({ tags = TAGS, named = {}, ...settings } = {}) {
  const rules = { stable: [], include: [], exclude: [], prereleases: false, ...settings }
  return {
    repo: REPO,
    tags: new Map(tags.map((tag) => [tag, commitOf(tag)])),
    releases: releasesAmong(tags, rules).map((release) => ({ ...release, commit: commitOf(release.name) })),
    prereleases: rules.prereleases,
    running: parseVersion('v4.1.0'),
    named,
  }
}

const tagOf = ({ name = 'Aurora', info = '', text = '', isTextMissing, ...settings }) =>
  upgradeTag({ name, height: 1, info, text, isTextMissing }, choicesOf(settings))

describe("an upgrade's tag", () => {
  test.each([
    ['v5.0.0', 'recipe', { named: { Aurora: 'v5.0.0' }, info: binaries(download('v5.0.2')) }],
    ['v5.0.0', 'recipe', { named: { aurora: 'v5.0.0' }, exclude: ['v5.0.0'] }],
    ['v5.0.2', 'binaries', { name: 'v5.0.0', info: binaries(download('v5.0.2')), text: 'v5.0.20' }],
    ['v5.0.2', 'binaries', { info: binaries('https://10.1.2.3/tided_5.0.2_linux_amd64.tar.gz') }],
    ['v5.0.2', 'binaries', { info: binaries('ghcr.io/tide-labs/tide:v5.0.2') }],
    ['v5.0.2-rc1', 'binaries', { info: binaries('https://example.org/tided-v5.0.2-rc1-linux-amd64.zip') }],
    ['node/v5.0.2', 'binaries', { tags: ['node/v5.0.2'], prefix: 'node/', info: binaries(download('node%2Fv5.0.2')) }],
    ['v5.0.2', 'info', { info: `${REPO}/releases/download/v5.0.2/binaries.json`, text: 'v5.0.0' }],
    ['v5.0.2', 'info', { name: 'v5.0.0', info: 'v5.0.2' }],
    ['v5.0.0', "plan's name", { name: 'v5.0.0', text: 'It follows v4.2.0.' }],
    ['v5.0.0', "plan's name", { name: '5.0.0' }],
    ['v7.0.0', 'only release', { name: 'v7' }],
    ['v4.2.0', 'only release', { name: 'v4_2' }],
    ['v7.0.0', 'only release', { name: 'v7-Theta' }],
    ['v6.0.0-rc1', 'only release', { name: 'v6', prereleases: true }],
    ['v5.0.2', 'text', { name: 'v5', text: 'Run v5.0.2, not v4.2.0.' }],
    ['v5.0.2', 'text', { text: 'From v4.1.0 to v5.0.2. It has SDK v0.53.4, ibc-go v10.1.0 and Go 1.25.7.' }],
    [
      'v5.0.2',
      'text',
      { text: `${REPO}/compare/v4.1.0...v5.0.2 https://github.com/cosmos/ibc-go/releases/tag/v7.0.0` },
    ],
    ['v5.0.2', 'text', { name: 'v4-to-v5', text: 'Run v5.0.2' }],
    ['v5.0.2', 'text', { text: 'From v4 to v5: run v5.0.2. It has ibc-go v10.' }],
    ['v6.0.0-rc1', 'text', { text: 'Run v6.0.0-rc1', prereleases: true }],
    ['v5.0.0', "plan's name", { name: 'v5.0.0', text: 'The testnet ran v5.0.0-rc1.' }],
    ['v7.0.0', "plan's name", { name: 'v7.0.0', isTextMissing: true }],
    ['v5.0.20', 'text', { text: 'Use **v5.0.20**' }],
    ['v5.0.2', 'text', { text: `Build commit ${commitOf('v5.0.2')}` }],
    ['v5.0.2', 'text', { name: 'constructor', info: binaries('https://example.org/tided'), text: 'v5.0.2' }],
  ])('is %s, from the %s: %j', (tag, source, plan) => {
    expect(tagOf(plan)).toEqual({ tag, reason: expect.stringContaining(source), candidates: [] })
  })

  test.each([
    ['ambiguous', ['v5.0.20', 'v5.0.2', 'v5.0.0'], { name: 'v5' }],
    ['ambiguous', ['v5.0.2', 'v5.0.0'], { text: 'v5.0.0 or v5.0.2' }],
    ['ambiguous', ['v5.0.2', 'v5.0.0'], { name: 'v5.0.0', text: 'v5.0.0 has a bug; use v5.0.2' }],
    ['ambiguous', ['v5.0.2', 'v5.0.0'], { info: binaries(download('v5.0.0'), download('v5.0.2')) }],
    ['ambiguous', ['v5.0.3', 'v4.2.0'], { text: 'v5.0.3 has all of v4.2.0' }],
    ['ambiguous', ['v7.0.0'], { name: 'v8', text: 'It brings ibc-go v7.0.0' }],
    ['ambiguous', ['v5.0.0'], { name: 'v5.0.1', text: 'It fixes v5.0.0' }],
    ['ambiguous', ['v5.0.2', 'v4.2.0'], { text: JSON.stringify({ summary: 'It has all of v4.2.0. Run:\nv5.0.2' }) }],
    ['another version', ['v4.2.0', 'v4.1.1'], { name: 'v4.1.1', info: 'v4.2.0' }],
    ['another version', ['v5.0.0', 'v4.2.0'], { name: 'v5.0.0', info: 'v4.2.0' }],
    ['another version', ['v5.1.0', 'v5.0.0'], { name: 'v5.0.0', text: 'Run v5.1.0' }],
    ['another version', ['v5.0.2', 'v4.2.0'], { name: 'v4_2', text: 'Run v5.0.2' }],
    ['running version fits', [], { name: 'v4', tags: ['v4.1.0', 'v4.1.1', 'v5.0.0'] }],
    ['older than the running', ['v4.0.0'], { name: 'v4.0.0' }],
    ['only a pre-release', ['v6.0.0-rc1'], { name: 'v6', text: 'The testnet ran v6.0.0-rc1.' }],
    ['only a pre-release', ['v6.0.0-rc1'], { text: 'The testnet ran v6.0.0-rc1.' }],
    ['several versions', ['v5', 'v4.1.1'], { text: 'Upgrade to v5. Run v4.1.1 until then.' }],
    ['could not be read', ['v5.0.20', 'v5.0.2'], { name: 'v5.0.2', isTextMissing: true }],
    ['names a version', [], { name: 'v4-to-v5', tags: ['v4.1.0', 'v4.1.1', 'v5.0.0'] }],
    ['not a release', ['v5.0.3'], { name: 'v5.0.0', info: binaries(download('v5.0.3')) }],
    ['not a release', ['v7.0.1'], { name: 'v7', text: 'v7.0.1' }],
    ['not a release', ['v5.0.0-rc9'], { text: 'v5.0.0-rc9' }],
    ['not a release', ['v5.0.2'], { exclude: ['v5.0.2'], info: binaries(download('v5.0.2')) }],
    ['not a release', ['v9.0.0'], { info: binaries(download('v9.0.0')) }],
    ['not a tag', ['main'], { named: { Aurora: 'main' }, text: 'v5.0.2' }],
    ['no release', [], { name: 'v6' }],
    ['no release', [], { name: 'v7.0.0-rc1' }],
    ['names a version', [], { text: 'It follows v4.1.0 and v4.0.0.' }],
  ])('is unknown, with "%s" and %j: %j', (reason, candidates, plan) => {
    expect(tagOf(plan)).toEqual({ reason: expect.stringContaining(reason), candidates })
  })

  test("is not looked for past the start of a binary's URL", () => {
    const info = binaries(`https://example.org${'/releases/download/x'.repeat(50_000)}/v5.0.2/`)
    expect(tagOf({ info })).toMatchObject({ reason: expect.stringContaining('neither'), candidates: [] })
  })

  test('is never anything but a release of the repository', () => {
    const piece = fc.oneof(fc.string(), fc.constantFrom(...TAGS, download('main'), '%', '$&', '-', '.', ' '))
    const text = fc.array(piece, { maxLength: 5 }).map((pieces) => pieces.join(''))
    const allowed = [undefined, ...choicesOf().releases.map(({ name }) => name)]
    const property = fc.property(
      text,
      fc.oneof(
        text,
        text.map((url) => binaries(url)),
      ),
      text,
      (name, info, prose) => {
        expect(allowed).toContain(tagOf({ name, info, text: prose }).tag)
      },
    )
    fc.assert(property, { seed: 1, numRuns: 300 })
  })
})

describe('the running version', () => {
  const { releases } = choicesOf()

  test.each([
    ['v4.1.0', "the node's version", { version: '4.1.0', commit: '' }],
    ['v4.1.1', "the node's commit", { version: 'v4.1.0', commit: commitOf('v4.1.1') }],
    ['v4.1.1', "the node's commit", { version: 'HEAD', commit: commitOf('v4.1.1').slice(0, 8) }],
    ['v4.1.0', 'another commit', { version: 'v4.1.0', commit: commitOf('a fork') }],
    [undefined, 'neither', { version: 'v4.1.0-3-gabcdef0', commit: commitOf('a fork') }],
    [undefined, 'neither', { version: '', commit: '' }],
  ])('is %s, from %s', (name, reason, node) => {
    const found = runningRelease(node, releases)
    expect([found.release?.name, found.reason]).toEqual([name, expect.stringContaining(reason)])
  })

  test('its later patches are stable, and of the same minor version', () => {
    const running = releases.find(({ name }) => name === 'v4.1.0')
    expect(laterPatches(running, releases).map(({ name }) => name)).toEqual(['v4.1.1'])
  })
})
