import { describe, expect, test } from '@jest/globals'
import { observed, recorded } from './observing.js'

const MAIN = './cmd/acmed'
const HEIGHT = 'a.io/app.Height'
const call = (tags, height) => ['-tags', tags, '-ldflags', `-X ${HEIGHT}=${height} -X main.Version=${tags}`, MAIN]
const runsOf = (calls) => recorded(Object.entries(calls).map(([target, each]) => ({ target, calls: [each] })))

describe('another target of make', () => {
  test('is taken when the first sets nothing', async () => {
    const compile = await observed(runsOf({ install: [MAIN], build: call('mainnet', 7) }))
    expect(compile).toMatchObject({ from: 'make build', linked: { [HEIGHT]: '7' }, check: { status: 'passed' } })
  })

  test('is named when it has other constants or more tags', async () => {
    const { check, linked } = await observed(runsOf({ install: call('netgo', 0), mainnet: call('live', 7) }))
    expect([check.status, linked[HEIGHT]]).toEqual(['warning', '0'])
    expect(check.detail).toContain(`"make mainnet" differs: it has the tag live, -X ${HEIGHT}=7; choose one`)
  })

  test('is not named for its way of linking or its version', async () => {
    const { check } = await observed(runsOf({ install: call('netgo', 7), build: call('muslc,ledger', 7) }))
    expect(check.status).toBe('passed')
  })

  test.each([
    ['mainnet: install\n', '', ['install', 'build', 'mainnet']],
    ['build-mainnet build-testnet:\n', '', ['install', 'build', 'build-mainnet']],
    ['mainnet := 1\n# mainnet:\nmainnet-docs:\n', '', ['install', 'build']],
    ['mainnet:\n', 'make_variables.ENV = "test"', ['install', 'build']],
    ['mainnet:\n', 'make_target = "testnet"', ['testnet']],
  ])('runs for the main network with %j and %j: %j', async (Makefile, own, targets) => {
    const { spec } = await observed({}, { files: { Makefile }, recipe: `[build.upstream]\n${own}` })
    expect(spec.method.upstream.make.targets).toEqual(targets)
  })
})

describe("goreleaser's file", () => {
  const release = (tag, height) => ({ main: MAIN, tags: [tag, 'osusergo'], ldflags: [`-X ${HEIGHT}=${height}`] })
  async function checkWith(builds, recipe = '') {
    const files = { '.goreleaser.yml': JSON.stringify({ builds }) }
    return (await observed(runsOf({ install: call('netgo', 0) }), { files, recipe })).check
  }

  test('is named when all of its builds have what make lacks', async () => {
    expect(await checkWith([release('live', 7), release('live', 8)])).toMatchObject({
      status: 'warning',
      detail: expect.stringContaining('.goreleaser.yml differs: it has the tag live; take them'),
    })
  })

  test.each([
    ['one of its builds is like that of make', [release('testnet', 7), release('netgo', 0)], ''],
    ['only goreleaser knows the value', [release('netgo', '{{.Env.HEIGHT}}')], ''],
    ['the recipe takes the tag', [release('live', 0)], '[build]\ntags = ["live"]'],
    ['the recipe refuses the tag', [release('live', 0)], '[build.upstream]\nwithout_tags = ["live"]'],
    ['the recipe chooses a network', [release('live', 7)], '[build.upstream]\nmake_variables.ENV = "test"'],
    ['it cannot be read', 'none', ''],
  ])('is not named when %s', async (_title, builds, recipe) => {
    expect((await checkWith(builds, recipe)).status).toBe('passed')
  })
})
