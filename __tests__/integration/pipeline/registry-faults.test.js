import { readdirSync } from 'node:fs'
import { beforeAll, describe, expect, test } from '@jest/globals'
import { expiringTokens } from '../../faults/tokens.js'
import { chainbake, lab, listTags, scratchDir } from '../../lab/index.js'
import { afterLegs, proxiedRegistry, pulledVersion } from '../publishing.js'

const put = (path) => ({ method: 'PUT', path })
const AT = {
  greeting: { path: /^\/v2\/$/ },
  'reading the own tag': { method: 'GET', path: /manifests\/v2/ },
  'reading a manifest': { method: 'GET', path: /manifests\/sha256:/ },
  'reading a blob': { method: 'GET', path: /blobs/ },
  'imagetools reads': { path: /manifests/, agent: /^(?!chainbake)/ },
  'listing tags': { path: /tags\/list/ },
  'listing referrers': { path: /referrers/ },
  'starting an upload': { method: 'POST' },
  'uploading a blob': put(/blobs/),
  'storing a manifest': put(/manifests\/sha256:/),
  'writing latest': put(/latest$/),
  'writing the own tag': put(/manifests\/v2/),
}
const FAULTS = {
  401: { status: 401, headers: { 'www-authenticate': 'Basic realm="lab"' } },
  403: { status: 403 },
  429: { status: 429, headers: { 'retry-after': '0' } },
  500: { status: 500 },
  502: { status: 502 },
  503: { status: 503 },
  ...Object.fromEntries(['reset', 'hang', 'lose-reply', 'truncate', 'corrupt'].map((fault) => [fault, { fault }])),
}
// On a busy machine a real timeout may come on top of the injected faults.
const SPARE_RETRIES = { CHAINBAKE_RETRIES: '5' }
const LASTING = undefined
const inject = ({ proxy }, fault, at, times) => proxy.inject({ ...AT[at], ...FAULTS[fault], times })

function expectNoPassword({ stdout, stderr }) {
  const { username, password } = lab.registry
  expect(stdout + stderr).not.toContain(password)
  expect(stdout + stderr).not.toContain(Buffer.from(`${username}:${password}`).toString('base64'))
}

describe('merge', () => {
  /** v1.0.0 holds latest, and the legs of v2.0.0 are done. */
  async function upgrade() {
    const place = await proxiedRegistry()
    const push = place.push()
    await push.index([await push.image('linux/amd64')], { tag: 'latest', annotations: { 'chainbake.ref': 'v1.0.0' } })
    const tags = () => Promise.all(['latest', 'v2.0.0'].map((tag) => pulledVersion(`${place.direct}/node:${tag}`)))
    return { place, tags, ...(await afterLegs(place, 'v2.0.0')) }
  }
  const [UNTOUCHED, ONLY_LATEST, DONE] = [
    ['v1.0.0', undefined],
    ['v2.0.0', undefined],
    ['v2.0.0', 'v2.0.0'],
  ]

  test.concurrent.each([
    ['502', 'greeting', 2],
    ['429', 'reading the own tag', 2],
    ['reset', 'reading a manifest', 2],
    ['truncate', 'reading a blob', 2],
    ['reset', 'imagetools reads', 8],
    ['500', 'storing a manifest', 2],
    ['hang', 'writing latest', 1],
    ['lose-reply', 'writing the own tag', 1],
  ])('rides out a passing %s while %s', async (fault, at, times) => {
    const { place, merge, tags } = await upgrade()
    const rule = inject(place, fault, at, times)
    expect(await merge(SPARE_RETRIES)).toMatchObject({ code: 0 })
    expect([rule.hits, await tags()]).toEqual([times, DONE])
  })

  test.concurrent.each([
    ['401', 'reading the own tag', UNTOUCHED],
    ['hang', 'reading the own tag', UNTOUCHED],
    ['corrupt', 'reading a blob', UNTOUCHED],
    ['403', 'imagetools reads', UNTOUCHED],
    ['403', 'storing a manifest', UNTOUCHED],
    ['503', 'listing tags', UNTOUCHED],
    ['429', 'writing latest', UNTOUCHED],
    ['lose-reply', 'writing latest', ONLY_LATEST],
    ['reset', 'writing the own tag', ONLY_LATEST],
  ])('fails cleanly on a lasting %s while %s, and a re-run finishes', async (fault, at, left) => {
    const { place, merge, tags } = await upgrade()
    inject(place, fault, at, LASTING)
    const failed = await merge()
    expect([failed.code, failed.outcome.status, await tags()]).toEqual([7, 'failed', left])
    expectNoPassword(failed)
    place.proxy.heal()
    expect([(await merge()).code, await tags()]).toEqual([0, DONE])
  })

  test.concurrent('renews tokens that expire early', async () => {
    const { place, merge, tags } = await upgrade()
    const tokens = expiringTokens(lab.registry, 10)
    place.proxy.inject(tokens)
    expect(await merge()).toMatchObject({ code: 0 })
    expect([tokens.expired() > 0, await tags()]).toEqual([true, DONE])
  })

  test.concurrent.each([
    ['SIGKILL', 'writing latest', UNTOUCHED],
    ['SIGKILL', 'writing the own tag', ONLY_LATEST],
    ['SIGTERM', 'storing a manifest', UNTOUCHED],
    ['SIGINT', 'imagetools reads', UNTOUCHED],
  ])('ended by %s while %s, a re-run finishes', async (signal, at, left) => {
    const { place, start, merge, tags } = await upgrade()
    const TMPDIR = scratchDir('tmp')
    const running = start({ TMPDIR })
    place.proxy.inject({ ...AT[at], times: 1, fault: 'hang', before: () => running.child.kill(signal) })
    expect([(await running).code, await tags()]).toEqual([signal === 'SIGKILL' ? 137 : 1, left])
    expect(readdirSync(TMPDIR)).toEqual([])
    place.proxy.heal()
    expect([(await merge()).code, await tags()]).toEqual([0, DONE])
  })

  test.concurrent('a backport that overwrites latest behind the back of a newer run gives it back', async () => {
    const { place, merge, tags } = await upgrade()
    const backport = await afterLegs(place, 'v1.5.0')
    // The backport has read latest and decided to take it; the whole newer merge happens before its write arrives.
    place.proxy.inject({ ...AT['writing latest'], times: 1, before: () => merge() })
    const { code, outcome } = await backport.merge({ CHAINBAKE_NETWORK_TIMEOUT: '120' })
    expect([code, outcome.tags, await tags()]).toEqual([0, [`${place.registry}/node:v1.5.0`], DONE])
    expect(place.proxy.requests.filter(({ method, url }) => method === 'PUT' && url.endsWith('latest'))).toHaveLength(3)
  })

  test.concurrent('two merges of one plan at once agree', async () => {
    const { merge, tags } = await upgrade()
    const [a, b] = await Promise.all([merge(), merge()])
    expect([a.code, b.code, a.outcome.digest, await tags()]).toEqual([0, 0, b.outcome.digest, DONE])
  })
})

describe('promote', () => {
  let source
  beforeAll(async () => {
    source = await proxiedRegistry()
    await (await afterLegs(source, 'v2.0.0')).merge()
  })

  /** The source under another host's name, so that blobs are sent and not linked. */
  async function promotion() {
    const [from, to] = [await proxiedRegistry(), await proxiedRegistry()]
    const env = {
      ...to.env,
      CHAINBAKE_REGISTRY_AUTH: [from, to].map((each) => each.env.CHAINBAKE_REGISTRY_AUTH).join('\n'),
    }
    const image = `${source.registry.replace(source.proxy.host, from.proxy.host)}/node:v2.0.0`
    const promote = (more) => chainbake(['promote', image, `${to.registry}/node`], { env: { ...env, ...more } })
    const sideOf = (at) => (/reading a|referrers/.test(at) ? from : to)
    return { from, to, sideOf, promote, version: () => pulledVersion(`${to.direct}/node:v2.0.0`) }
  }

  test.concurrent.each([
    ['truncate', 'reading a blob', 2],
    ['corrupt', 'reading a blob', 1],
    ['hang', 'reading a manifest', 1],
    ['429', 'starting an upload', 2],
    ['reset', 'uploading a blob', 2],
    ['lose-reply', 'uploading a blob', 1],
    ['503', 'writing the own tag', 2],
  ])('rides out a passing %s while %s', async (fault, at, times) => {
    const { sideOf, promote, version } = await promotion()
    const rule = inject(sideOf(at), fault, at, times)
    expect(await promote(SPARE_RETRIES)).toMatchObject({ code: 0 })
    expect([rule.hits, await version()]).toEqual([times, 'v2.0.0'])
  })

  test.concurrent.each([
    ['corrupt', 'reading a blob'],
    ['500', 'listing referrers'],
    ['401', 'starting an upload'],
    ['502', 'uploading a blob'],
    ['403', 'storing a manifest'],
  ])('tags nothing on a lasting %s while %s, and a re-run finishes', async (fault, at) => {
    const { to, sideOf, promote, version } = await promotion()
    inject(sideOf(at), fault, at, LASTING)
    const failed = await promote()
    expect([failed.code, await listTags(`${to.direct}/node`)]).toEqual([7, []])
    expectNoPassword(failed)
    sideOf(at).proxy.heal()
    expect([(await promote()).code, await version()]).toEqual([0, 'v2.0.0'])
  })

  test.concurrent('renews tokens that expire in the middle of an upload', async () => {
    const { to, promote, version } = await promotion()
    const tokens = expiringTokens(lab.registry, 5)
    to.proxy.inject(tokens)
    expect(await promote()).toMatchObject({ code: 0 })
    expect([tokens.expired() > 0, await version()]).toEqual([true, 'v2.0.0'])
  })
})
