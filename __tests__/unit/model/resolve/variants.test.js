import { expect, test } from '@jest/globals'
import { variants } from './resolving.js'

const NETWORK = '[flavours]\navailable.network = ["main", "test", "dev"]\ndefault.network = "main"\n'
const names = (recipe, options) => variants(recipe, options).map(({ name, tag }) => `${name}:${tag}`)

test('the shortest recipe gives one image with the standard flavours', () => {
  expect(variants('')).toEqual([
    {
      name: 'acme',
      tag: 'v1.2.3',
      floatingTag: expect.any(Function),
      platforms: ['linux/amd64', 'linux/arm64'],
      flavours: {
        db_backend: 'goleveldb',
        binary_type: 'static',
        running_env: 'alpine3.23',
        running_user: 'nonroot',
        build_tags: ['netgo', 'osusergo'],
      },
    },
  ])
})

test.each([
  [{ db_backend: 'pebbledb', network: 'test' }, 'v1.2.3-test-pebbledb'],
  [{ binary_type: 'dynamic', running_env: 'bookworm' }, 'v1.2.3-dynamic-bookworm'],
  [{ running_user: 'non-root' }, 'v1.2.3'],
  [{ running_user: '1234:5' }, 'v1.2.3-uid1234.5'],
  [{ build_tags: ['osusergo', 'netgo'] }, 'v1.2.3'],
  [{ build_tags: ['ledger', 'netgo'] }, 'v1.2.3-netgo.ledger'],
  [{ build_tags: [] }, 'v1.2.3-no-build_tags'],
  [{ architecture: 'aarch64' }, 'v1.2.3'],
])('%j is tagged %s', (flavours, tag) => {
  const [variant] = variants(NETWORK, { flavours })
  expect([variant.tag, variant.floatingTag('latest')]).toEqual([tag, tag.replace('v1.2.3', 'latest')])
})

test('a value that two dimensions share is qualified', () => {
  const recipe = '[flavours]\navailable = { a = ["off", "on"], b = ["off", "on"] }\ndefault = { a = "off", b = "off" }'
  expect(names(recipe, { flavours: { a: ['off', 'on'], b: ['off', 'on'] } })).toEqual(
    ['', '-b-on', '-a-on', '-a-on-b-on'].map((suffix) => `acme:v1.2.3${suffix}`),
  )
})

test('a template names the image, and what it omits gets a suffix', () => {
  const recipe = `${NETWORK}[image]\ntag = "Org/acme-{{network}}:v{{BARE_VERSION}}"\n[releases]\nprefix = "node/"`
  const [variant] = variants(recipe, { version: 'node/v2.0.0+x', flavours: { network: 'dev', running_user: 'root' } })
  expect(variant).toMatchObject({ name: 'org/acme-dev', tag: 'v2.0.0_x-root' })
  expect(['latest', 'v2'].map(variant.floatingTag)).toEqual(['latest-root', 'v2-root'])
})

test.each([
  ['', {}, 'main'],
  ['flavours.network = "test"', {}, 'test'],
  ['flavours.network = "test"\nrecipes.acme.flavours.network = "dev"', {}, 'dev'],
  ['variants = [{ network = "test" }]\nrecipes.acme.flavours.network = "dev"', {}, 'dev'],
  ['recipes.acme.variants = [{ network = "dev" }, { network = "test" }]', { network: 'main' }, 'main'],
  ['recipes.other.flavours.network = "dev"\nflavours.region = "eu"', {}, 'main'],
])('with the config %j and the flags %j the network is %s', (config, flavours, network) => {
  expect(variants(NETWORK, { config, flavours }).map((variant) => variant.flavours.network)).toEqual([network])
})

test('variants and lists of values make a matrix', () => {
  const config = 'variants = [{}, { db_backend = "pebbledb", running_env = ["distroless", "scratch"] }]'
  expect(names('', { config })).toEqual([
    'acme:v1.2.3',
    'acme:v1.2.3-pebbledb-distroless',
    'acme:v1.2.3-pebbledb-scratch',
  ])
  expect(names('type = "dockerfile"', { config })).toEqual(['acme:v1.2.3'])
})

test.each([
  ['[build]\nplatforms = ["amd64", "riscv64"]', {}, ['linux/amd64', 'linux/riscv64']],
  ['[flavours.available]\narchitecture = ["x86_64", "s390x"]', {}, ['linux/amd64']],
  ['[flavours.available]\narchitecture = ["x86_64", "s390x"]', { platforms: ['linux/s390x'] }, ['linux/s390x']],
  ['[flavours.default]\narchitecture = "{{HOST_ARCH}}"', {}, ['linux/amd64', 'linux/arm64']],
  ['[build]\nplatforms = ["amd64"]', { config: 'platforms = ["amd64", "arm64"]' }, ['linux/amd64']],
  ['', { config: 'platforms = ["amd64"]', flavours: { architecture: 'aarch64' } }, ['linux/arm64']],
])('%j with %j builds for %j', (recipe, options, platforms) => {
  expect(variants(recipe, options)[0].platforms).toEqual(platforms)
})

const RULES = `[[flavours.incompatible]]
rule = "ledger is for root"
when = { build_tags = "ledger" }
requires = { running_user = "root" }
[[flavours.incompatible]]
rule = "no pebble on arm"
when = { db_backend = "pebbledb", architecture = "aarch64" }
action = "deny"`

test.each([
  ['', { flavours: { db_backend: 'pebble' } }, /acme: in the request, "pebble" is not .* did you mean "pebbledb"/],
  ['', { flavours: { network: 'test' } }, /"network" is not a flavour of this recipe/],
  ['', { flavours: { constructor: 'x' } }, /"constructor" is not a flavour/],
  ['', { config: 'flavours.db_backnd = "pebbledb"' }, /in the config, .* did you mean "db_backend"/],
  ['', { platforms: ['linux/riscv64'] }, /build.platforms in the recipe can allow more/],
  ['', { flavours: { running_user: 'custom' } }, /UID\[:GID\]/],
  ['', { flavours: { binary_type: 'dynamic' } }, /needs its C library.*glibc, and running_env=alpine3.23 has musl/],
  [
    '',
    { flavours: { binary_type: 'dynamic', running_env: ['distroless', 'scratch'] } },
    /distroless has none.*\n.*scratch/,
  ],
  [
    '[builder]\nimage = "golang:{{GO_VERSION}}-alpine"',
    { flavours: { binary_type: 'dynamic', running_env: 'bookworm' } },
    /against musl/,
  ],
  ['[build.env]\nCGO_ENABLED = 0', { flavours: { binary_type: 'dynamic', running_env: 'bookworm' } }, /needs cgo/],
  ['[image]\ntag = "acme:stable"', {}, /acme.toml:5: image.tag: the version must be in the tag/],
  ['[image]\ntag = "a b:{{SEMVER_TAG}}"', {}, /cannot name an image/],
  [RULES, { flavours: { build_tags: ['netgo', 'ledger'] } }, /"ledger is for root": .* needs running_user=root/],
  [RULES, { flavours: { db_backend: 'pebbledb' } }, /"no pebble on arm"/],
])('%j with %j is refused', (recipe, options, message) => {
  expect(() => variants(recipe, options)).toThrow(message)
})

test('a rule lets through what meets it', () => {
  const flavours = { db_backend: 'pebbledb', build_tags: 'ledger', running_user: 'root' }
  expect(names(RULES, { flavours, platforms: ['linux/amd64'] })).toEqual(['acme:v1.2.3-pebbledb-root-ledger'])
})

test("an image's name cannot hold the registry", () => {
  expect(() => variants('[image]\ntag = "ghcr.io/me/acme:{{SEMVER_TAG}}"')).toThrow(/starts with a host/)
})
