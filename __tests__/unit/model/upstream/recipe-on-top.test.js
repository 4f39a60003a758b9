import { expect, test } from '@jest/globals'
import { SDK } from '../resolve/resolving.js'
import { observed, observedCall } from './observing.js'

const MAIN = './cmd/acmed'

test.each([
  ['[build.env]\nGOFLAGS = "-mod=mod"', ['-race']],
  ['[[pre_build]]\ninstruction = "RUN"\ncommand = "go mod vendor && patch -p1 <fix.diff"', ['-race']],
  ['[[pre_build]]\ninstruction = "RUN"\ncommand = "go env -w GOFLAGS=-mod=mod"', ['-race']],
  ['[[pre_build]]\ninstruction = "RUN"\ncommand = "go mod tidy"', ['-mod=readonly', '-race']],
])("upstream's -mod does not override the recipe's: %j", async (recipe, flags) => {
  expect((await observedCall(['-mod=readonly', '-race', MAIN], { recipe })).flags).toEqual(flags)
})

test.each([
  [{ binary_type: 'dynamic', running_env: 'bookworm' }, '-w -s -linkmode=external'],
  [{}, "-w -s -linkmode=external -extldflags '-Wl,-z,muldefs -static -lm'"],
])('with linkage = "any", the flavour %j still decides the link', async (flavours, linkerFlags) => {
  const call = { env: ['CGO_ENABLED=1'], args: [MAIN] }
  expect(await observedCall(call, { recipe: '[build]\nlinkage = "any"', flavours })).toMatchObject({ linkerFlags })
})

test("the recipe's -linkmode=external keeps cgo on", async () => {
  const recipe = '[build.linker]\nflags = "-linkmode=external -w -s"'
  expect(await observedCall({ env: ['CGO_ENABLED=0'], args: [MAIN] }, { recipe })).toMatchObject({
    cgo: true,
    check: { status: 'warning', detail: expect.stringContaining("the recipe's -linkmode=external needs it") },
  })
})

test("{{BUILD_TAGS_COMMA_SEP}} as the SDK's BuildTags lists upstream's tags too", async () => {
  const recipe = `[build.linker.variables]\n"${SDK}/version.BuildTags" = "{{BUILD_TAGS_COMMA_SEP}}"`
  const { linked } = await observedCall(['-tags=mainnet', MAIN], { recipe })
  expect(linked[`${SDK}/version.BuildTags`]).toBe('netgo,osusergo,mainnet')
})

test('a goleveldb image does not get the database that upstream links in', async () => {
  const name = `${SDK}/types.DBBackend`
  const { linked, check } = await observedCall([`-ldflags=-X ${name}=pebbledb`, MAIN])
  expect([name in linked, check.status]).toEqual([false, 'warning'])
  expect((await observedCall([`-ldflags=-X ${name}=goleveldb`, MAIN])).check.status).toBe('passed')
  const recipe = `[build.linker.variables]\n"${name}" = false`
  expect((await observedCall([`-ldflags=-X ${name}=pebbledb`, MAIN], { recipe })).check.status).toBe('passed')
})

test("upstream's library folders stay complete", async () => {
  const { linkerFlags } = await observedCall(['-ldflags', '-extldflags "-static -L /a -L /b -l zk"', MAIN])
  expect(linkerFlags).toContain('-L/a -L/b -lzk')
})

test("goreleaser's flags may be one string", async () => {
  const files = {
    '.goreleaser.yml': `builds: [{ main: ${MAIN}, flags: -trimpath -tags=mainnet }]`,
    Makefile: undefined,
  }
  expect(await observed({}, { files })).toMatchObject({ flags: [], tags: ['netgo', 'osusergo', 'mainnet'] })
})

test("a name with a variable in the recipe's linker flags wins too", async () => {
  const recipe = '[build.linker]\nflags = "-X {{GO_MODULE}}/app.Denom=uother"'
  const { linked, linkerFlags } = await observedCall(['-ldflags=-X github.com/acme/chain/app.Denom=uacme', MAIN], {
    recipe,
  })
  expect(linkerFlags).toContain('-X github.com/acme/chain/app.Denom=uother')
  expect(Object.keys(linked)).not.toContain('github.com/acme/chain/app.Denom')
})
