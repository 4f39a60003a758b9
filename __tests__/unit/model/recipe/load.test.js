import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { loadConfig } from '../../../../src/model/config/load.js'
import { loadRecipes } from '../../../../src/model/recipe/load.js'
import { normaliseRepo } from '../../../../src/model/recipe/repo.js'
import { escapeTemplate, parseTemplate, templateFault } from '../../../../src/model/recipe/template.js'
import { listingOf } from '../../../../src/model/resolve/listing.js'
import { validate } from '../../../../src/model/resolve/validate.js'
import { recipeDigestOf } from '../../../../src/pipeline/plan/ids.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'
import { HEADER, recipeWith } from '../resolve/resolving.js'

async function load(files, names = []) {
  const context = testContext({ cwd: folderWith(files) })
  return { cwd: context.cwd, ...(await loadRecipes(context, await loadConfig(context), names)) }
}

test('with no name the whole folder loads, and a broken recipe does not stop the others', async () => {
  const { recipes, broken } = await load({
    'recipes/b.toml': HEADER,
    'recipes/a.toml': '[',
    'recipes/._b.toml': '\0',
    'recipes/README': '',
  })
  expect(recipes.map(({ id }) => id)).toEqual(['b'])
  expect(broken).toMatchObject([{ id: 'a', error: { problems: [{ file: 'recipes/a.toml', line: 1 }] } }])
})

test("an id is the user's, else a shipped one; a path is a path", async () => {
  const local = HEADER.replace(/https[^"]*/, '../src')
  const files = { 'recipes/pebblify.toml': HEADER, 'x/y.toml': local }
  const { cwd, recipes, broken } = await load(files, ['pebblify', 'cosmos-gaiad', 'x/y.toml', 'pebblify', 'kyve-kyvd'])
  expect(recipes.map(({ repo }) => repo)).toEqual([
    'https://github.com/acme/chain',
    'https://github.com/cosmos/gaia',
    join(cwd, 'src'),
  ])
  expect(broken[0].error.message).toBe('there is no recipe "kyve-kyvd"; did you mean "kyve-kyved"?')
})

test('no recipes, two with one id, and a huge one are refused', async () => {
  await expect(load({})).rejects.toThrow(/there are no recipes in/)
  await expect(load({ 'a/x.toml': HEADER, 'b/x.toml': HEADER }, ['a/x.toml', 'b/x.toml'])).rejects.toThrow(
    /two recipes/,
  )
  expect((await load({ 'recipes/a.toml': '#'.repeat(2 ** 20 + 1) })).broken[0].error.message).toMatch(/limit of 1 MiB/)
})

test('the digest follows what a recipe says, not how it is spelled', () => {
  const digestOf = (toml) => recipeDigestOf(recipeWith(toml))
  const clean = digestOf('[flavours.images]\n"alpine3.22" = "alpine:3.22"\n[labels]\n"a.b.c" = "1"')
  expect(digestOf('# note\n[flavors.images]\nalpine3.22 = "alpine:3.22"\n[labels]\na.b.c = 1')).toBe(clean)
  expect(digestOf('')).not.toBe(clean)
})

test('patterns are a list or split by commas', () => {
  const { releases } = recipeWith(
    'include_patterns = "v1.*, v{2,3}.*"\nexclude_patterns = ""\n[releases]\nstable = ["*-patch"]',
  )
  expect(releases).toEqual({
    source: 'tags',
    include: ['v1.*', 'v{2,3}.*'],
    exclude: [],
    stable: ['*-patch'],
    prereleases: false,
  })
})

test.each([
  ['https://github.com/a/b.git', 'https://github.com/a/b'],
  [' https://www.GitHub.com/a/b.git/ ', 'https://github.com/a/b'],
  ['github.com/a/b/', 'https://github.com/a/b'],
  ['https://someone@bitbucket.org/a/b.git', 'https://bitbucket.org/a/b'],
  ['git@github.com:a/b.git', 'git@github.com:a/b'],
  ['ssh://git@git.example:2222/a/b.git/', 'ssh://git@git.example:2222/a/b.git'],
  ['http://127.0.0.1:8000/a.git', 'http://127.0.0.1:8000/a.git'],
  ['file:///srv/git/a/', 'file:///srv/git/a'],
])('the repository %j is %s', (text, location) => {
  expect(normaliseRepo(text, '/base')).toEqual({ kind: 'git', location })
})

test.each([
  ['https://me:hunter2@github.com/a/b', /contains a password/],
  ['me:hunter2@github.com/a/b', /contains a password/],
  ['cosmos/gaia', /https:\/\/github.com\/cosmos\/gaia/],
  ['ext::sh -c id', /expected a git URL/],
  ['--upload-pack=id', /expected a git URL/],
  ['ftp://a.io/b', /cannot fetch ftp/],
  ['https://github.com/a/b#v1', /--ref/],
  ['https://github.com/a/b/tree/main', /https:\/\/github.com\/a\/b /],
  ['', /expected a git URL/],
])('the repository %j is refused', (text, message) => {
  expect(() => normaliseRepo(text, '/base')).toThrow(message)
  expect(() => normaliseRepo(text, '/base')).not.toThrow(/hunter2/)
})

test('escaped text stands for itself', () => {
  const text = fc.string({ unit: fc.constantFrom('{', '}', '"', 'a', ' ', '$', '{{a}}') })
  const property = fc.property(text, (plain) => {
    expect(templateFault(escapeTemplate(plain))).toBeUndefined()
    expect(parseTemplate(escapeTemplate(plain)).join('')).toBe(plain)
  })
  fc.assert(property, { seed: 1, numRuns: 500 })
})

test('validate checks the config against the recipes, and each override', async () => {
  const cwd = folderWith({
    'chainbake.toml': '[flavours]\nregion = "eu"\n[recipes.god]',
    'recipes/good.toml': HEADER,
    'recipes/old.toml': `${HEADER}[[overrides]]\nversions = "<1"\nflavours.default.binary_type = "dynamic"`,
  })
  const { config, valid, errors } = await validate(testContext({ cwd }), [])
  expect([config, ...valid.map(({ id }) => id)]).toEqual([undefined, 'good'])
  expect(errors.map(({ message }) => message)).toEqual([
    expect.stringMatching(
      /:3: recipes.god: .*did you mean "good"\?\n.*:2: flavours.region: no recipe has this flavour/,
    ),
    expect.stringMatching(/^old breaks the rule "a dynamic binary needs its C library/),
  ])
})

test('validate reads the recipes even when the config is broken', async () => {
  const cwd = folderWith({ 'chainbake.toml': 'x = 1', 'recipes/a.toml': `${HEADER}y = 1` })
  expect((await validate(testContext({ cwd }), [])).errors.map(({ kind }) => kind)).toEqual(['usage', 'recipe'])
})

test('a listing shows the dimensions that the type has', () => {
  const { flavours, platforms } = listingOf(recipeWith('type = "rust"'))
  expect(Object.keys(flavours)).toEqual(['binary_type', 'running_env', 'running_user'])
  expect(flavours.binary_type).toEqual({ available: ['static', 'dynamic'], default: 'static' })
  expect(platforms).toEqual(['linux/amd64', 'linux/arm64'])
})
